"""The commands inspect, flume and fetch."""

from __future__ import annotations

import argparse
from dataclasses import asdict, replace

from morisonkit._core import options as o
from morisonkit._core.messages import joined, worded
from morisonkit._core.summary import settings_text
from morisonkit.cli import inputs
from morisonkit.cli.commands import CLEANING
from morisonkit.cli.output import as_flags, show, write_file, write_report
from morisonkit.data import Record, inspect
from morisonkit.data.export import record_csv
from morisonkit.data.inspection import summarise as summarise_inspection
from morisonkit.data.measured import MEASURED, fetch_file
from morisonkit.data.record import summarise as summarise_record
from morisonkit.flume import DRIVEN_RUNS, RUNS, Imperfections, simulate, simulate_ball
from morisonkit.flume.runs import named_run
from morisonkit.flume.simulation import COEFFICIENTS
from morisonkit.pvm import Meter


def run_inspect(args: argparse.Namespace) -> None:
    """Report the faults of a record and the statistics of its waves."""
    setup = inputs.chosen_setup(args)
    options = setup.given(*o.names(*CLEANING, o.DEPTH, o.Z, o.CROSSING))
    result = inspect(inputs.load_record(args, setup), **options)
    write_report(args, result, **setup.given("depth", "z", "diameter"))
    if args.out:
        write_file(args.out, record_csv(result.cleaned))
    inputs.save_setup(args, setup)
    show(args, result.to_dict(), summarise_inspection(result))


def run_flume(args: argparse.Namespace) -> None:
    """Simulate a run, on a cylinder or on a ball, and suggest the command that analyses it."""
    imperfections = Imperfections(**inputs.given(args, *o.IMPERFECTIONS))
    settings = inputs.given(args, o.SEED, o.DURATION, o.SEA_RATE)
    settings["gauges"] = inputs.by_name(o.GAUGES, args.gauges)
    if args.ball is None:
        record, truth = simulate(args.run, imperfections, **settings), named_run(args.run)
        analysis = f"fit {args.out} --diameter {truth.diameter:g}"
        analysis += f" --mass {truth.mass:g}" if truth.amplitude else ""
    else:
        record = simulate_ball(Meter(args.ball), None, args.run, imperfections, **settings)
        truth = replace(RUNS[args.run], diameter=args.ball, cd=COEFFICIENTS[0], cm=COEFFICIENTS[1])
        analysis = f"pvm {args.out} --diameter {args.ball:g} --cd {truth.cd:g} --cm {truth.cm:g}"
    if args.out:
        write_file(args.out, simulation_csv(record))
    about = {"imperfections": asdict(imperfections), "simulated": True, "warnings": record.warnings}
    run = settings_text(truth, o.DIAMETER, o.DEPTH, o.Z, o.CURRENT)
    summary = summarise_record(record)
    run += f", Hs {truth.hs:g} m, Tp {truth.tp:g} s" if truth.hs else ", no waves"
    if truth.amplitude:
        run += f"; driven with amplitude {truth.amplitude:g} m and period {truth.period:g} s"
    facts = [*summary.facts, ("Run", run)]
    show(args, asdict(truth) | settings | about, replace(summary, facts=facts))
    if args.json:
        return
    if args.out:
        print(f"\nWritten to {args.out}. Try: morisonkit {analysis}")
    else:
        print("\nAdd --out FILE.csv to save it. The runs are:", *RUNS, *DRIVEN_RUNS, sep="\n  ")


def run_fetch(args: argparse.Namespace) -> None:
    """Download a measured record, or list them all."""
    if args.name is None:
        for name, entry in MEASURED.items():
            print(f"{name}: {entry.title}.\n  {entry.credit}")
        return
    path = fetch_file(args.name)
    if args.out:
        write_file(args.out, path.read_bytes())
    print(f"{args.out or path}\n{MEASURED[args.name].credit}")


def simulation_csv(record: Record) -> bytes:
    """Return a simulated record as CSV, under a comment line that holds its notes."""
    table = record.to_frame().rename(columns=lambda name: f"{name} [{record.units[name]}]")
    table.index = table.index.map("{:.12g}".format).rename("time [s]")
    notes = worded(joined(record.notes), as_flags)
    # A spreadsheet would split the comment into several cells at its commas.
    title = f"# {notes} Source: {record.source}.\n".replace(",", "")
    return (title + table.to_csv(float_format="%.7g", lineterminator="\n")).encode()
