"""The paper's three checks on a recovered velocity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import Message, Part
from morisonkit.data import Record, lowpass
from morisonkit.data.quality.survey import inherit_surveys, surveyed
from morisonkit.data.selection import select_references
from morisonkit.data.signal import bridged, covered, runs, touches, widened
from morisonkit.kinematics import from_record, from_velocity

VELOCITIES = ("u", "v", "w")
# For each quantity, the expected series and the series from the ball.
Pairs = dict[str, tuple[FloatArray, FloatArray]]


class _Check(NamedTuple):
    against: str
    limit: float  # A larger rms error, in per cent, gives a warning.
    causes: tuple[Part, ...]


_GAUGE_CAUSES = ("the calibration, the level z and the distance to the wave gauge", o.OFFSET)
# The limit is higher against the wave gauge, because the wave theory adds an error of its own.
CHECKS = {
    "reference": _Check(
        "the reference meter", 15.0, ("the calibration, the diameter and the zero of each gauge",)
    ),
    "wheeler": _Check("Wheeler's theory", 35.0, _GAUGE_CAUSES),
    "elevation": _Check("the wave gauge", 35.0, _GAUGE_CAUSES),
}


def reference_velocity(
    record: Record, keep_spikes: bool
) -> tuple[dict[str, FloatArray], list[str]]:
    """Return the usable measured u, v and w, with NaN at faults, and a warning for each other."""
    probes, warnings = select_references(
        record, *VELOCITIES, keep_spikes=keep_spikes, may_be_steady=True
    )
    found = {
        role: np.where(seen.unsound, np.nan, seen.values) for role, seen in probes.surveys.items()
    }
    return found, warnings


def against_gauge(
    record: Record,
    ball: Mapping[str, FloatArray],
    holes: BoolArray,
    *,
    offset: float,
    keep_spikes: bool,
    **place: Any,
) -> dict[str, Pairs]:
    """Compare u and w with Wheeler's theory, and the surface computed from u with the wave gauge.

    `holes` marks where the forces are unknown, and `place` holds the depth, z and current.
    """
    gauge = replace(record, channels={"eta": record["eta"]})
    # The survey is kept in the caller's record, so that a later call can use it too.
    surveyed(record, "eta", keep_spikes=keep_spikes)
    inherit_surveys(gauge, record)
    theory = from_record(gauge, offset=offset, keep_spikes=keep_spikes, **place)
    unknown = np.isnan(ball["u"])
    start, stop = runs(unknown)
    lost = touches(holes, start, stop)
    gaps = covered(start[lost], stop[lost], unknown.size)
    # A straight line across a gap would look like a long wave, so the current is used there.
    u = np.where(gaps, place["current"], bridged(ball["u"], unknown))
    surface = from_velocity(u, record.rate, lowpass=theory.lowpass, **place)
    # The surface is unreliable as far from a gap as it is from an end of the record.
    near_gap = widened(gaps, int(np.argmax(surface.valid)))
    valid = surface.valid & ~unknown
    u_and_w = {role: filtered(ball[role], record.rate, theory.lowpass) for role in ("u", "w")}
    eta = np.where(valid & ~near_gap, surface.eta, np.nan)
    return {
        "wheeler": {
            role: (theory.motion[role], np.where(valid, values, np.nan))
            for role, values in u_and_w.items()
        },
        "elevation": {"eta": (theory.motion["eta"], eta)},
    }


def filtered(values: FloatArray, rate: float, cutoff: float | None) -> FloatArray:
    """Low-pass a series that has gaps, if there is a `cutoff`."""
    if cutoff is None:
        return values
    holes = np.isnan(values)
    return np.where(holes, np.nan, lowpass(bridged(values, holes), rate, cutoff))


def rms_errors(pairs: Pairs) -> dict[str, float]:
    """Return the rms error in per cent of each quantity, and of "all" of them together."""
    sums = {}
    for name, (expected, found) in pairs.items():
        both = np.isfinite(expected + found)
        sums[name] = np.array([np.sum((found - expected)[both] ** 2), np.sum(expected[both] ** 2)])
    sums["all"] = np.sum([np.zeros(2), *sums.values()], axis=0)
    # A quantity that is zero, apart from rounding error, has no relative error.
    return {
        name: 100 * float(np.sqrt(error / size))
        for name, (error, size) in sums.items()
        if size > 1e-12 * sums["all"][1]
    }


def check_warnings(errors: Mapping[str, Mapping[str, float]]) -> list[str]:
    """Return a warning for each check that the velocity fails."""
    return [
        Message(
            f"The result differs by {errors[name]['all']:.0f}% from {check.against}, which is "
            f"above {check.limit:.0f}%. Check ",
            *check.causes,
            ".",
            code="failed-check",
            severity="serious",
        )
        for name, check in CHECKS.items()
        if name in errors and errors[name]["all"] > check.limit
    ]
