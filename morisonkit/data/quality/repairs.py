"""Repairs, which are made only on request and are always noted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from morisonkit._core.checks import BoolArray, FloatArray, finite
from morisonkit._core.messages import InputError
from morisonkit.data.quality.findings import channel_findings, channel_label
from morisonkit.data.quality.survey import Survey, surveyed
from morisonkit.data.record import Record
from morisonkit.data.signal import covered, runs


def repair(
    record: Record, *, despike: bool = False, fill: float = 0.0, detrend: bool = False
) -> Record:
    """Return a repaired copy of `record`, whose `notes` say what changed in each channel.

    `despike` replaces spikes, and `fill` gaps and flat lines of up to that many seconds, by a
    smooth curve through the sound samples. `detrend` removes a straight slope and keeps the mean.

    >>> t = np.arange(200) / 10
    >>> spiky = Record(t, {"eta": np.sin(t) + 5 * (t == 7)})
    >>> mended = repair(spiky, despike=True)
    >>> bool(np.allclose(mended["eta"], np.sin(t), atol=1e-4)), mended.notes
    (True, ("Channel 'eta': 1 spike was replaced.",))
    """
    if finite("longest gap to fill", fill) < 0:
        raise InputError(
            f"The longest gap to fill is {fill:g} s, but must be zero or more.", code="out-of-range"
        )
    if not (despike or fill or detrend):
        return record
    channels, notes, warnings = dict(record.channels), list(record.notes), list(record.warnings)
    for name, values in record.channels.items():
        seen, done = surveyed(record, name), []
        spikes = seen.spikes & despike
        gaps = _short(seen.holes, fill * record.rate)
        if (mend := spikes | gaps).any() and np.count_nonzero(~seen.unsound) > 1:
            values = np.where(mend, _curve(seen), values)
            done += _counted(spikes, "spike", "replaced") + _counted(gaps, "gap", "filled")
        if detrend and seen.trend.any():
            # Once tilted, a clipped top can no longer be found, so it is reported here.
            warnings += [
                f.message for f in channel_findings(record, name, seen) if f.kind == "clipping"
            ]
            # A flat line must stay flat, or it could no longer be found.
            values = np.where(seen.flat & ~gaps, values, values - seen.trend)
            rise = f"{seen.trend[-1] - seen.trend[0]:.3g} {record.units[name]}".rstrip()
            done.append(f"a trend of {rise} over the record was removed")
        channels[name] = values
        notes += [f"{channel_label(record, name)}: {'; '.join(done)}."] * bool(done)
    return replace(record, channels=channels, notes=tuple(notes), warnings=tuple(warnings))


def _short(holes: BoolArray, samples: float) -> BoolArray:
    """Mark the holes that are short enough, and have a sample on both sides."""
    start, stop = runs(holes)
    short = (stop - start <= samples + 1e-6) & (start > 0) & (stop < holes.size)
    return covered(start[short], stop[short], holes.size)


def _curve(seen: Survey) -> FloatArray:
    """Return the values with a cubic across each unsound run, through two samples on each side.

    At an end of the record there is one side only, and so a straight line.
    """
    sound = np.flatnonzero(~seen.unsound)
    x, curve = seen.values, seen.values.copy()
    for first, last in zip(*runs(seen.unsound), strict=True):
        # They lie further apart beside a longer gap, so that noise cannot fling the curve about.
        at, base = np.searchsorted(sound, first), max(1, (last - first) // 4)
        nodes = sound[np.unique(np.clip([at - 1 - base, at - 1, at, at + base], 0, sound.size - 1))]
        cubic = np.polynomial.Polynomial.fit(nodes, x[nodes], nodes.size - 1)
        curve[first:last] = cubic(np.arange(first, last))
    return curve


def _counted(mask: BoolArray, thing: str, verb: str) -> list[str]:
    count = runs(mask)[0].size
    return [f"{count} {thing}{'s were' if count > 1 else ' was'} {verb}"] * bool(count)
