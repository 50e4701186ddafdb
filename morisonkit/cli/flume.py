"""Simulate a run of the virtual flume, whose true coefficients are known."""

import argparse
from dataclasses import asdict, fields, replace
from pathlib import Path

from morisonkit.cli.output import print_json, write_file
from morisonkit.data import Record
from morisonkit.flume import RUNS, Imperfections, simulate, simulate_ball
from morisonkit.flume.ball import COEFFICIENTS
from morisonkit.flume.runs import DEFAULT_RUN
from morisonkit.pvm import Meter


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"Runs: {', '.join(RUNS)}."
    add = parser.add_argument
    add("--run", default=DEFAULT_RUN, metavar="NAME", help="(default: %(default)s)")
    add("--seed", type=int, default=0, help="chooses the sea and the noise (default: 0)")
    add("--duration", type=float, default=600.0, metavar="S", help="(default: %(default)g)")
    add("--rate", type=float, default=40.0, metavar="HZ", help="(default: %(default)g)")
    add("--ball", type=float, metavar="M", help="put a ball of this diameter for the cylinder")
    add("--out", type=Path, metavar="FILE.csv", help="write the record; without it, list the runs")
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add = parser.add_argument_group("imperfections, each off at 0").add_argument
    for item in fields(Imperfections):
        flag = "--" + item.name.replace("_", "-")
        add(flag, type=float, default=0.0, metavar="X", help=item.metadata["meaning"])


def run(args: argparse.Namespace) -> None:
    flaws = Imperfections(**{item.name: getattr(args, item.name) for item in fields(Imperfections)})
    asked = {name: getattr(args, name) for name in ("seed", "duration", "rate")}
    if args.ball is None:
        record, truth = simulate(args.run, flaws, **asked), RUNS[args.run]
        then = f"fit {args.out} --diameter {truth.diameter:g}"
    else:
        record = simulate_ball(Meter(args.ball), None, args.run, flaws, **asked)
        truth = replace(RUNS[args.run], diameter=args.ball, cd=COEFFICIENTS[0], cm=COEFFICIENTS[1])
        then = f"pvm {args.out} --diameter {args.ball:g} --cd {truth.cd:g} --cm {truth.cm:g}"
    if args.out:
        write_file(args.out, simulation_csv(record))
    if args.json:
        about = {"imperfections": asdict(flaws), "simulated": True, "warnings": record.warnings}
        print_json(asdict(truth) | asked | about)
        return
    print(record)
    print(
        f"  Diameter {truth.diameter:g} m, depth {truth.depth:g} m, z {truth.z:g} m, "
        f"current {truth.current:g} m/s, Hs {truth.hs:g} m, Tp {truth.tp:g} s\n"
    )
    if args.out:
        print(f"Written to {args.out}. Try: morisonkit {then}")
    else:
        print("Add --out FILE.csv to save it. The runs are:", *RUNS, sep="\n  ")


def simulation_csv(record: Record) -> bytes:
    """Return a simulated record, under a title that holds its notes."""
    table = record.to_frame().rename(columns=lambda name: f"{name} [{record.units[name]}]")
    table.index = table.index.map("{:.12g}".format).rename("time [s]")
    title = f"# {' '.join(record.notes)} Source: {record.source}.\n".replace(",", "")
    return (title + table.to_csv(float_format="%.7g", lineterminator="\n")).encode()
