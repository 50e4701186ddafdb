"""List what programs may rely on, one promise to a line: python -m tools.interface

It rewrites tests/interface.txt, and refuses to drop a line from it.
"""

import argparse
import dataclasses
import importlib
import inspect
import io
import json
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from functools import cached_property
from pathlib import Path
from typing import Any

from morisonkit import cli
from morisonkit.cli.commands import build_parser
from morisonkit.ui.exercises import EXERCISES

PINNED = Path(__file__).resolve().parents[1] / "tests" / "interface.txt"
TOPICS = ("data", "kinematics", "coefficients", "pvm", "sysid", "seas", "loads", "flume", "ui")
PLACE, PILE = "--depth 5 --z -1.5", "--diameter 1 --depth 30"
RUNS = {
    "flume": "flume --duration 300 --rate 10 --shedding 1 --out run.csv",
    "flume --ball": "flume --duration 60 --rate 20 --ball 0.08 --out ball.csv",
    "inspect": f"inspect run.csv {PLACE} --start 1",
    "kinematics": f"kinematics --height 1 --period 6 {PLACE}",
    "kinematics FILE": f"kinematics run.csv {PLACE}",
    "fit": f"fit run.csv --diameter 0.21 {PLACE} --method ls-ts --method si --budget",
    "campaign": "campaign runs.csv --method ls-ts",
    "pvm": f"pvm ball.csv --diameter 0.08 --cd 1.2 --cm 3 {PLACE}",
    "identify": "identify run.csv --diameter 0.21",
    "identify --compare": "identify run.csv --compare --orders 2 2 0 0",
    "sea": "sea --hs 4 --duration 600 --records 9",
    "loads": f"loads {PILE} --height 5 --period 10",
    "loads --hs": f"loads {PILE} --hs 4 --duration 300 --records 9",
    "loads --frame": "loads --frame tripod --depth 30 --height 5 --period 10",
    "loads --natural-period": f"loads {PILE} --height 5 --period 10 --natural-period 2",
}


def promises() -> set[str]:
    """Return the names, arguments, flags, JSON keys and exercises that are on offer."""
    return {*_library(), *_flags(), *_json_keys(), *(f"exercise {name}" for name in EXERCISES)}


def _library() -> Iterator[str]:
    for topic in ("", *(f".{name}" for name in (*TOPICS, "ui.exercises"))):
        module = importlib.import_module(f"morisonkit{topic}")
        for name in module.__all__:
            yield (path := f"{topic}.{name}".lstrip("."))
            if inspect.isclass(thing := getattr(module, name)):
                yield from _members(path, thing)
            elif callable(thing):
                yield from _arguments(path, thing)


def _members(path: str, kind: type) -> Iterator[str]:
    if issubclass(kind, Exception):
        return
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    yield from (line for line in _arguments(path, kind) if "=" in line or ": " in line)
    for name in {*dir(kind), *(field.name for field in fields)}:
        if not name.startswith("_"):
            yield f"{path}.{name}"
            member = getattr(kind, name, None)
            if inspect.isroutine(member) and not isinstance(member, cached_property):
                yield from _arguments(f"{path}.{name}", member)


def _arguments(path: str, function: Any) -> Iterator[str]:
    """Name each argument, with its place if it may be given by place, and any default."""
    own = inspect.signature(function).parameters.values()
    for place, each in enumerate(p for p in own if p.name != "self" and p.name[0] != "_"):
        where = f"{place}: " if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        yield f"{path}({where}{each.replace(annotation=each.empty)})"


def _flags() -> Iterator[str]:
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                if flag not in ("-h", "--help"):
                    yield f"morisonkit {name} {flag}"
                    yield from (f"morisonkit {name} {flag} {c}" for c in action.choices or ())


def _json_keys() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("runs.csv").write_text("file,diameter\nrun.csv,0.21\n", encoding="utf-8")
        for name, words in RUNS.items():
            with redirect_stdout(io.StringIO()) as printed:
                cli.main([*words.split(), "--json"])
            yield from (f"json of {name}: {key}" for key in _paths(json.loads(printed.getvalue())))


def _paths(value: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{prefix}{key}"
            yield from _paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list) and value:
        yield from _paths(value[0], prefix)


def main() -> None:
    offered = promises()
    if lost := set(PINNED.read_text(encoding="utf-8").splitlines()) - offered:
        sys.exit("These were promised, and must keep working:\n" + "\n".join(sorted(lost)))
    PINNED.write_text("".join(f"{line}\n" for line in sorted(offered)), encoding="utf-8")


if __name__ == "__main__":
    main()
