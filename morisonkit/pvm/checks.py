"""The paper's three checks on a recovered velocity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit.data import Record, lowpass
from morisonkit.data.selection import select_references
from morisonkit.data.signal import bridged, covered, runs, touches, widened
from morisonkit.kinematics import from_record, from_velocity

VELOCITIES = ("u", "v", "w")
Pairs = dict[str, tuple[FloatArray, FloatArray]]  # By quantity: what is expected, and the ball's.
# What each check compares with; the error in per cent above which to doubt; and what to look at.
CHECKS = {
    "reference": ("the reference meter", 15.0, "the calibration, the diameter and the zeros"),
    "wheeler": ("Wheeler's theory", 35.0, "the calibration, z and the gauge's distance (--offset)"),
    "elevation": ("the wave gauge", 35.0, "the calibration, z and the gauge's distance (--offset)"),
}


def reference_velocity(
    record: Record, keep_spikes: bool
) -> tuple[dict[str, FloatArray], list[str]]:
    """Return any measured u, v and w, with NaN where unsound, and why others are left out."""
    probes, doubts = select_references(
        record, *VELOCITIES, keep_spikes=keep_spikes, may_be_steady=True
    )
    found = {
        role: np.where(seen.unsound, np.nan, seen.values) for role, seen in probes.surveys.items()
    }
    return found, doubts


def against_gauge(
    record: Record,
    ball: Mapping[str, FloatArray],
    holes: BoolArray,
    *,
    offset: float,
    keep_spikes: bool,
    **place: Any,
) -> dict[str, Pairs]:
    """Compare u and w with Wheeler's under the gauge, and the surface that u implies with it.

    `holes` marks where the forces were unknown, and `place` holds the depth, z and current.
    """
    gauge = replace(record, channels={"eta": record["eta"]})
    theory = from_record(gauge, offset=offset, keep_spikes=keep_spikes, **place)
    unknown = np.isnan(ball["u"])
    start, stop = runs(unknown)
    lost = touches(holes, start, stop)
    gaps = covered(start[lost], stop[lost], unknown.size)
    # A line across a gap would pass for a long wave, so there the water moves with the current.
    u = np.where(gaps, place["current"], bridged(ball["u"], unknown))
    rebuilt = from_velocity(u, record.rate, lowpass=theory.lowpass, **place)
    spoiled = widened(gaps, int(np.argmax(rebuilt.valid)))  # A gap spoils as an end does.
    sound = np.where(rebuilt.valid & ~unknown, 1.0, np.nan)
    return {
        "wheeler": {
            role: (theory.motion[role], sound * filtered(ball[role], record.rate, theory.lowpass))
            for role in ("u", "w")
        },
        "elevation": {
            "eta": (theory.motion["eta"], np.where(spoiled, np.nan, sound * rebuilt.eta))
        },
    }


def filtered(values: FloatArray, rate: float, cutoff: float | None) -> FloatArray:
    """Low-pass a series that has gaps, if there is a `cutoff`."""
    if cutoff is None:
        return values
    holes = np.isnan(values)
    return np.where(holes, np.nan, lowpass(bridged(values, holes), rate, cutoff))


def errors(pairs: Pairs) -> dict[str, float]:
    """Return the rms error in per cent of each quantity that moves, and of "all" together."""
    sums = {}
    for name, (expected, found) in pairs.items():
        both = np.isfinite(expected + found)
        sums[name] = np.array([np.sum((found - expected)[both] ** 2), np.sum(expected[both] ** 2)])
    sums["all"] = np.sum([np.zeros(2), *sums.values()], axis=0)
    return {
        name: 100 * float(np.sqrt(miss / size))
        for name, (miss, size) in sums.items()
        if size > 1e-12 * sums["all"][1]
    }


def check_warnings(checks: Mapping[str, Mapping[str, float]]) -> list[str]:
    """Name each check that the velocity fails."""
    return [
        f"The ball is {checks[name]['all']:.0f}% from {other}, above {limit:.0f}%. Check {causes}."
        for name, (other, limit, causes) in CHECKS.items()
        if name in checks and checks[name]["all"] > limit
    ]
