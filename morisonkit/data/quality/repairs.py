"""Repairs of spikes, gaps and drift. They are made only on request, and each adds a note."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from morisonkit._core import options as o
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

    Parameters
    ----------
    record : Record
        The record. Every channel is repaired.
    despike : bool, default False
        Whether to replace spikes by a smooth curve through the valid samples.
    fill : float, default 0
        The longest gap or flat line to fill in the same way, in s.
    detrend : bool, default False
        Whether to remove a linear trend. The mean is kept.

    Returns
    -------
    Record
        The repaired record, or `record` itself if no repair is asked for.

    Examples
    --------
    >>> t = np.arange(200) / 10
    >>> spiky = Record(t, {"eta": np.sin(t) + 5 * (t == 7)})
    >>> repaired = repair(spiky, despike=True)
    >>> bool(np.allclose(repaired["eta"], np.sin(t), atol=1e-4)), repaired.notes
    (True, ("Channel 'eta': 1 spike was replaced.",))
    """
    if finite("longest gap to fill", fill) < 0:
        raise InputError(
            f"The longest gap to fill is {fill:g} s, but must be zero or more",
            o.FILL,
            ".",
            code="out-of-range",
        )
    if not (despike or fill or detrend):
        return record
    channels, notes, warnings = dict(record.channels), list(record.notes), list(record.warnings)
    for name, values in record.channels.items():
        seen, done = surveyed(record, name), []
        spikes = seen.spikes & despike
        gaps = _short(seen.holes, fill * record.rate)
        if (spikes | gaps).any() and np.count_nonzero(~seen.unsound) > 1:
            values = np.where(spikes | gaps, _curve(seen), values)
            done += _counted(spikes, "spike", "replaced") + _counted(gaps, "gap", "filled")
        if detrend and seen.trend.any():
            # A clipped top will no longer be level, and cannot be found later. So report it now.
            warnings += [
                f.message for f in channel_findings(record, name, seen) if f.kind == "clipping"
            ]
            # A flat line must stay flat, or it could no longer be found.
            values = np.where(seen.flat & ~gaps, values, values - seen.trend)
            rise = f"{seen.trend[-1] - seen.trend[0]:.3g} {record.units[name]}".rstrip()
            done.append(f"a trend of {rise} over the record was removed")
        channels[name] = values
        if done:
            notes.append(f"{channel_label(record, name)}: {'; '.join(done)}.")
    return replace(record, channels=channels, notes=tuple(notes), warnings=tuple(warnings))


def _short(holes: BoolArray, samples: float) -> BoolArray:
    """Mark the holes that are short enough, and have a sample on both sides."""
    start, stop = runs(holes)
    # The small addition keeps a hole of exactly the longest length, whatever the rounding.
    short = (stop - start <= samples + 1e-6) & (start > 0) & (stop < holes.size)
    return covered(start[short], stop[short], holes.size)


def _curve(seen: Survey) -> FloatArray:
    """Return the values with a cubic across each invalid run, through two samples on each side.

    At an end of the record there is only one side, so the curve is a straight line.
    """
    valid = np.flatnonzero(~seen.unsound)
    x, curve = seen.values, seen.values.copy()
    for first, last in zip(*runs(seen.unsound), strict=True):
        # The two lie further apart beside a longer gap, or noise would give them a wrong slope.
        at, base = np.searchsorted(valid, first), max(1, (last - first) // 4)
        nodes = valid[np.unique(np.clip([at - 1 - base, at - 1, at, at + base], 0, valid.size - 1))]
        cubic = np.polynomial.Polynomial.fit(nodes, x[nodes], nodes.size - 1)
        curve[first:last] = cubic(np.arange(first, last))
    return curve


def _counted(mask: BoolArray, thing: str, verb: str) -> list[str]:
    count = runs(mask)[0].size
    return [f"{count} {thing}{'s were' if count > 1 else ' was'} {verb}"] if count else []
