"""The commands inspect, flume and fetch."""

from __future__ import annotations

import argparse
from dataclasses import asdict, replace

from morisonkit._core import options as o
from morisonkit.cli import inputs
from morisonkit.cli.inputs import given
from morisonkit.cli.output import print_json, write_file
from morisonkit.data import Record, inspect
from morisonkit.data.export import record_csv
from morisonkit.data.measured import MEASURED, fetch_file
from morisonkit.data.setups import SECTIONS
from morisonkit.flume import RUNS, Imperfections, simulate, simulate_ball
from morisonkit.flume.simulation import COEFFICIENTS
from morisonkit.pvm import Meter


def run_inspect(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    options = setup.given(*SECTIONS["cleaning"], "depth", "z", "crossing")
    result = inspect(inputs.load_record(args, setup), **options)
    if args.report:
        from morisonkit.ui import report_html

        write_file(args.report, report_html(result).encode())
    if args.out:
        write_file(args.out, record_csv(result.cleaned))
    inputs.save_setup(args, setup)
    if args.json:
        print_json(result.to_dict())
    else:
        print(result)


def run_flume(args: argparse.Namespace) -> None:
    flaws = Imperfections(**given(args, *o.IMPERFECTIONS))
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


def run_fetch(args: argparse.Namespace) -> None:
    if args.name is None:
        for name, entry in MEASURED.items():
            print(f"{name}: {entry.title}.\n  {entry.credit}")
        return
    path = fetch_file(args.name)
    if args.out:
        write_file(args.out, path.read_bytes())
    print(f"{args.out or path}\n{MEASURED[args.name].credit}")
