"""The commands and their flags. Nothing here imports an analysis, so `--help` is quick."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from morisonkit import __version__
from morisonkit._core import options as o
from morisonkit._core.options import Option


def _file(name: str, help: str, metavar: str) -> Option:
    return Option(name, name, help, kind=Path, metavar=metavar)


# The options that belong to the command line alone. One that is given by its place has, for a flag,
# how many values it takes: "1", or "?", "*" or "+" as in argparse.
FILES = _file("files", "Several files are channels of one record.", "FILE").but(flag="+")
SEA_FILES = FILES.but(
    flag="*", help="A table of frequency and density, a buoy's spectra, or a measured record."
)
FOLDER = _file("folder", "", "DIR").but(flag="?")
SETUP = _file("setup", "Applies a saved set-up. Flags overrule it.", "FILE.toml")
SAVE_SETUP = _file("save_setup", "Saves the set-up for the next file.", "FILE.toml")
OUT = _file("out", "", "FILE.csv")
REPORT = _file("report", "Also writes a report that needs no other file.", "FILE.html")
MAXIMA = _file("maxima", "Also writes the largest values of each record.", "FILE.csv")
JSON = Option("json", "JSON", "Prints one JSON object instead of the summary.", kind=bool)
NO_BROWSER = Option(
    "no_browser", "No browser", "Prints the address, and does not open it.", kind=bool
)
PORT = Option(
    "port", "Port", "0 takes any free port. The default is 8866, or the next free one.", kind=int
)
IP = Option(
    "ip",
    "Address",
    "Any address but loopback asks visitors for a token.",
    kind=str,
    default="127.0.0.1",
    metavar="IP",
)
MAX_PAGES = Option(
    "max_pages", "Most pages", "How many pages may be open at once.", kind=int, default=30
)
BASE_URL = Option(
    "base_url", "Prefix", "The prefix of every URL.", kind=str, default="/", metavar="PATH"
)
ALLOW_HOST = Option("allow_host", "Proxy", "The proxy's host name.", kind=str, repeatable=True)
BUDGET = Option(
    "budget", "Error budget", "Also scores every method with every wave theory.", kind=bool
)
CALIBRATE = _file("calibrate", "Fits a calibration to u, v and w, and saves it.", "FILE.toml")
LINEAR_BAND = Option(
    "linear_band", "Linear band", "Takes the band where the coherence is 0.9 or more.", kind=bool
)
PREDICT = _file(
    "predict", "Runs the models on another record of the input. It needs --out.", "FILE"
)
WORKERS = Option(
    "workers",
    "Workers",
    "The number of threads. It does not change the result.",
    kind=int,
    default=1,
)
FIT = _file("fit", "Takes Cd and Cm from what 'morisonkit fit --json' printed.", "FILE.json")
FIT_METHOD = Option(
    "method", "Method", "Which method of that fit to use.", kind=str, default="ls-ts"
)
STUDENTS = Option("students", "Students", "Numbers this many students from 1.", kind=int)
NAMES = _file("names", "A text file with one student on each line.", "FILE")

READING = (o.COLUMNS, o.SHEET, o.RATE, o.START, o.END, o.SCALE, o.ZERO, SETUP, SAVE_SETUP)
CLEANING = (o.LOWPASS, *o.REPAIRS, o.KEEP_SPIKES)
_RECORD = {"reading the record": READING, "cleaning it": CLEANING}
_SEA_RATE = o.SEA_RATE.but(help=f"{o.SEA_RATE.help} It also times a FILE that has no time column.")
_SEA = {
    "a standard sea, with no FILE": o.STANDARD_SEA,
    "the simulated records": (*o.ENSEMBLE, _SEA_RATE, WORKERS),
    "reading a FILE": (o.TIME, *(option for option in READING if option is not o.RATE)),
    "cleaning a record": CLEANING,
}


class Command(NamedTuple):
    """`module` holds the function `run_NAME`. `groups` holds the options under their headings.

    A flag that is not given is None, so that a set-up or the library can decide. With
    `fill_defaults` it takes the option's default instead. Only one of `exclusive` may be given.
    """

    module: str
    summary: str
    groups: Mapping[str, Sequence[Option]]
    fill_defaults: bool = False
    exclusive: Sequence[Option] = ()


COMMANDS = {
    "serve": Command(
        "server.app",
        "Serve the dashboards, and open them in a browser.",
        {
            "": (PORT, IP, NO_BROWSER, MAX_PAGES),
            "behind a proxy, such as JupyterHub's": (BASE_URL, ALLOW_HOST),
        },
        fill_defaults=True,
    ),
    "lab": Command(
        "teaching",
        "Copy the chapters to a folder of your own, and open them in JupyterLab.",
        {
            "": (
                FOLDER.but(
                    help="A chapter that is there already is kept.",
                    default=Path("morisonkit-chapters"),
                ),
                PORT.but(help="If it is busy, a free one is used.", default=8888),
                NO_BROWSER,
            )
        },
        fill_defaults=True,
    ),
    "inspect": Command(
        "data",
        "Say what a record holds, what is wrong with it, and how large its waves are.",
        {
            "": (FILES,),
            **_RECORD,
            "the analysis; give the depth and z to check a velocity probe": (
                o.DEPTH,
                o.Z,
                o.CROSSING,
            ),
            "the results": (OUT.but(help="Also writes the cleaned record."), JSON, REPORT),
        },
    ),
    "kinematics": Command(
        "kinematics",
        "Describe a regular wave, or compute the velocity under a gauge's record.",
        {
            "": (FILES.but(flag="*"), o.THEORY, o.DEPTH, o.Z, o.CURRENT, JSON, REPORT),
            "a regular wave, with no FILE": (o.HEIGHT, o.PERIOD),
            "a record": (
                o.OFFSET.but(help="Upwave of the place where the velocity is wanted."),
                *(o.GAUGES, o.REFLECTION_FROM_U, o.STANDING),
                OUT.but(help="Also writes time, u, w and a."),
            ),
            **_RECORD,
        },
    ),
    "fit": Command(
        "coefficients",
        "Fit Cd and Cm to a record.",
        {
            "": (FILES,),
            **_RECORD,
            "the cylinder and the water; the diameter is required": (
                *o.FIT_RIG,
                o.TAP.but(kind=Path),
            ),
            "the analysis": (o.METHODS, *o.FIT_ANALYSIS, o.UNCERTAINTY, BUDGET),
            "the results": (JSON, REPORT),
        },
    ),
    "campaign": Command(
        "coefficients",
        "Fit many runs, from one table of files and conditions.",
        {
            "": (
                _file("table", "It has a row for each run, and a column 'file'.", "TABLE").but(
                    flag="1"
                ),
                SETUP.but(help="Applies to all runs. The table overrules it."),
                o.METHODS,
            ),
            "the results": (
                OUT.but(help="Also writes a row for each run and method."),
                JSON,
                REPORT,
            ),
        },
    ),
    "pvm": Command(
        "pvm",
        "Recover the water's velocity from the forces on a perforated ball.",
        {
            "": (FILES,),
            **_RECORD,
            "the meter and the water; the diameter is required": (
                o.DIAMETER.but(help="Of the ball."),
                *(*o.METER, o.DENSITY),
                o.CURRENT.but(help="If it is known. Otherwise it comes from the mean force."),
            ),
            "the calibration: constants, a file, or a fit": (
                o.CD,
                o.CM,
                o.CALIBRATION,
                CALIBRATE,
                o.POINTS,
            ),
            "the checks against a wave gauge": (
                o.DEPTH,
                o.Z,
                o.OFFSET.but(help="Upwave of the ball."),
            ),
            "the analysis": (o.SOLVER, o.GUESS, o.MAX_ITERATIONS),
            "the results": (OUT.but(help="Also writes time, u, v and w."), JSON, REPORT),
        },
    ),
    "identify": Command(
        "sysid",
        "Learn the force from a wave gauge, with no wave theory.",
        {
            "": (FILES,),
            **_RECORD,
            "the signals": (
                *(o.INPUT, o.OUTPUT, o.LENGTH),
                o.OFFSET.but(help="It is not needed, because the models learn the travel time."),
                o.DIAMETER.but(help="Gives KC and the flow regime, if there is a velocity."),
            ),
            "the models, by default chosen on the first half": (
                o.ORDERS,
                o.LEAD,
                o.MODEL_RATE,
                o.BAND,
                LINEAR_BAND,
            ),
            "the results": (
                *(PREDICT, o.COMPARE),
                OUT.but(help="Writes the simulations, the prediction or the comparison."),
                *(JSON, REPORT),
            ),
        },
        exclusive=(o.BAND, LINEAR_BAND),
    ),
    "sea": Command(
        "seas",
        "Make records of a sea state, and find the largest crest with a stated confidence.",
        {
            "": (SEA_FILES,),
            **_SEA,
            "the results": (
                o.INDEX,
                o.REPEATS,
                OUT.but(help="Also writes one record."),
                MAXIMA,
                JSON,
                REPORT,
            ),
        },
    ),
    "loads": Command(
        "loads",
        "Compute the load on a pile or a frame in a wave, a record or a sea, and its response.",
        {
            "": (SEA_FILES,),
            "the water; the depth is required": (o.DEPTH, o.CURRENT, o.DENSITY, o.SURFACE),
            "a measured record with reflection": (o.GAUGES,),
            "the pile; Cd and Cm come from the guidance unless they are given": (
                o.DIAMETER.but(help="Without any growth. A pile needs it."),
                *(
                    o.CD,
                    o.CM,
                    FIT,
                    FIT_METHOD,
                    o.ROUGHNESS,
                    o.GROWTH,
                    o.GROWTH_DEPTH,
                    o.DIFFRACTION,
                ),
            ),
            "a frame in place of the pile; a sea then has 10 records by default": (
                o.MEMBERS.but(kind=Path),
                *(o.FRAME, o.HEADING, o.HEADINGS),
            ),
            "a standard frame's dimensions, by default in proportion to the depth": (
                *o.JACKET,
                o.JOINT_DEPTH,
            ),
            "the pile's response in one mode, and its fatigue": o.RESPONSE,
            "a regular wave": (
                o.THEORY.but(choices=o.REGULAR_THEORIES, help="Of the wave.", default="stream"),
                *(o.HEIGHT, o.PERIOD),
            ),
            **_SEA,
            "the results": (
                OUT.but(help="Also writes the load against time."),
                MAXIMA,
                JSON,
                REPORT,
            ),
        },
    ),
    "flume": Command(
        "data",
        "Simulate a run of the virtual flume, whose true coefficients are known.",
        {
            "": (
                Option(
                    "run",
                    "Run",
                    "Leave out --out to list the runs.",
                    kind=str,
                    default=o.DEFAULT_RUN,
                ),
                o.SEED,
                o.DURATION.but(help="The length of the record.", default=600.0),
                o.SEA_RATE.but(help="The sampling rate.", default=40.0),
                Option("ball", "Ball", "Replaces the cylinder by a ball of this diameter.", "m"),
                o.GAUGES.but(help="Adds a gauge of this name, so many metres downwave of eta."),
                *(OUT.but(help="Writes the record."), JSON),
            ),
            "imperfections, each off at 0": o.IMPERFECTIONS,
        },
        fill_defaults=True,
    ),
    "fetch": Command(
        "data",
        "Download a published measured record, or list them.",
        {
            "": (
                Option("name", "Name", "Leave it out to list the records.", kind=str, flag="?"),
                OUT.but(help="Copies it here from the cache.", metavar="FILE"),
            )
        },
    ),
    "course": Command(
        "teaching",
        "Write the chapters as web pages that work offline.",
        {"": (FOLDER.but(help="Its pages are replaced.", default=Path("morisonkit-course")),)},
        fill_defaults=True,
    ),
    "assignment": Command(
        "teaching",
        "Write a different simulated record for each student, and the answer key.",
        {
            "": (
                FOLDER.but(help="A new or empty folder.", flag="1"),
                *(STUDENTS, NAMES),
                o.SEED.but(
                    help="Keep it secret. The default is a new one, in the key.", default=None
                ),
            )
        },
        exclusive=(STUDENTS, NAMES),
    ),
}


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """Return the parser, with the flags of every command or of `only` one.

    It takes no abbreviations, because a new flag could make one ambiguous.
    """
    parser = argparse.ArgumentParser(
        prog="morisonkit",
        description="Wave loads on slender cylinders. With no command, serve the dashboards.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"morisonkit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        own = commands.add_parser(
            name, help=command.summary, description=command.summary, allow_abbrev=False
        )
        if only in (None, name):
            _add_flags(own, command)
    return parser


def _add_flags(parser: argparse.ArgumentParser, command: Command) -> None:
    for heading, options in command.groups.items():
        group, either = parser.add_argument_group(heading) if heading else parser, None
        for option in options:
            if option in command.exclusive:
                either = either or group.add_mutually_exclusive_group()
            add = (either if either and option in command.exclusive else group).add_argument
            settings = _settings(option, command.fill_defaults)
            if option.flag.startswith("--"):
                add(option.flag, dest=option.name, **settings)
            else:
                add(option.name, nargs=None if option.flag == "1" else option.flag, **settings)


def _settings(option: Option, fill_default: bool) -> dict[str, Any]:
    """Return the arguments of `add_argument` for an option."""
    stands_alone = option.kind is Path or (option.kind is bool and not option.section)
    words = option.help if stands_alone else f"{option.label}. {option.help}"
    if option.default is not None:
        words += f" The default is {option.default:{'g' if option.kind is float else ''}}."
    if option.repeatable:
        words += " It can be repeated."
    settings: dict[str, Any] = {"help": words.replace("%", "%%")}
    if option.kind is bool:  # A saved switch needs a --no- form, to overrule the set-up.
        return settings | {
            "action": argparse.BooleanOptionalAction if option.section else "store_true",
            "default": None,
        }
    if option.choices:
        settings["choices"] = list(option.choices)
    if not option.choices or option.metavar != "NAME":
        settings["metavar"] = option.metavar
    if isinstance(option.metavar, tuple):
        settings["nargs"] = len(option.metavar)
    if option.repeatable:
        settings["action"] = "append"
    if fill_default:
        settings["default"] = option.default
    return settings | {"type": str if option.is_mapping else option.kind}
