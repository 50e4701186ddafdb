"""The cost of the total uncertainty and of `correct`, beside a fit that has neither."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.timing import best_times, verdict
from morisonkit import coefficients, flume
from morisonkit.coefficients import correction, model
from morisonkit.data import Record

FAULTS = flume.Imperfections(noise=0.02, force_noise=0.03, lag=0.03, ringing=1.1, seiche=0.03)
CASES: dict[str, dict[str, Any]] = {
    "probe": {},
    "gauge, total force": {"depth": 5, "load": "total_force", "kinematics": "linear"},
}


def no_search(flow: model.Model, *, choose_theory: bool) -> correction.Examination:
    """Stand in for `examine`, and find nothing."""
    prepared = model.prepare(flow, 0.0)
    return correction.Examination(prepared, prepared, (), None, None, False, None, np.zeros(2))


def fit(record: Record, *, bare: bool = False, **options: Any) -> None:
    """Fit a new copy of a record by all methods. A `bare` fit has only the scatter intervals."""
    parts = {"examine": no_search, "wave_entries": lambda *_: {}}
    with mock.patch.dict(coefficients.fit.__globals__, parts) if bare else nullcontext():
        coefficients.fit(replace(record), diameter=0.21, **options)


def main() -> None:
    short, long = (flume.simulate("smooth-210-fixed", FAULTS, duration=s) for s in (600, 6000))
    for name, options in CASES.items():
        kinds = ({"bare": True}, {}, {"correct": True})
        calls = [partial(fit, short, **options, **kind) for kind in kinds]
        bare, total, corrected = best_times(*calls, rounds=7)
        print(f"{name}: {1000 * bare:.0f}, {1000 * total:.0f} and {1000 * corrected:.0f} ms")
        verdict(f"Total uncertainty over a bare fit, {name}", total / bare, most=2)
        verdict(f"Correcting over a bare fit, {name}", corrected / bare, most=10)
        longer = best_times(
            *(partial(fit, long, **options, **kind) for kind in kinds[1:]), rounds=2
        )
        for what, before, after in zip(
            ("Total uncertainty", "Correcting"), (total, corrected), longer, strict=True
        ):
            verdict(f"{what}, ten times the samples, {name}", after / before, most=12)


if __name__ == "__main__":
    main()
