"""An input and an output, ready to be modelled: which samples count, and where the halves meet."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import InputError
from morisonkit._core.options import ROLES
from morisonkit.data import Record, signal, split_waves
from morisonkit.data.selection import select
from morisonkit.data.signal import covered, runs, widened
from morisonkit.data.waves import is_regular

LEAST_SAMPLES = 64  # In each half.
LEAST_WAVES, FEW_WAVES = 5, 15  # In each half.
BRIEF = 0.1  # Of a period: a fault no longer than this can be bridged, for a filter to run over.
LONGEST_DELAY = 20  # Periods.


@dataclass(frozen=True, kw_only=True, eq=False)
class Pair:
    """An input `u` and an output `y`, with lines across their faults.

    Only `sound` samples are fitted or scored, and no spectrum spans the long faults in `broken`.
    `period` is that of the input's waves, and `delay` how much later their groups show in the
    output. Both are in samples.
    """

    u: FloatArray
    y: FloatArray
    sound: BoolArray
    broken: BoolArray
    rate: float
    period: float
    delay: int

    def __getitem__(self, part: slice) -> Pair:
        arrays = {name: getattr(self, name)[part] for name in ("u", "y", "sound", "broken")}
        return replace(self, **arrays)

    @cached_property
    def settled(self) -> BoolArray:
        """The sound samples that are far enough from an end or a gap for a filter to be right."""
        margin = round(self.period) + abs(self.delay)
        edges = self.broken.copy()
        edges[[0, -1]] = True
        return self.sound & ~widened(edges, margin)

    @cached_property
    def regular(self) -> bool:
        """Whether the input's waves all have one period."""
        u = np.where(self.broken, np.nan, self.u)
        return is_regular(split_waves(np.arange(u.size) / self.rate, u))


@dataclass(frozen=True, eq=False)
class Halves:
    """The `whole` pair, which is the `span` of its record, and the sample that begins its test."""

    whole: Pair
    half: int
    span: slice
    warnings: tuple[str, ...]

    @cached_property
    def fitting(self) -> Pair:
        """All that a model, or a choice between models, may see."""
        return self.whole[: self.half]

    @cached_property
    def tested(self) -> BoolArray:
        """The samples of the whole on which a model is scored."""
        return self.whole.settled & (np.arange(self.whole.u.size) >= self.half)


def fit_percent(measured: FloatArray, modelled: FloatArray) -> float | None:
    """Return 100 (1 − ‖y − ŷ‖ / ‖y − ȳ‖), or None if the model has overflowed.

    >>> fit_percent(np.array([1.0, -1.0]), np.array([0.75, -0.75]))
    75.0
    """
    with np.errstate(all="ignore"):
        share = np.linalg.norm(measured - modelled) / np.linalg.norm(measured - measured.mean())
    return float(100 * (1 - share)) if np.isfinite(share) else None


def check_role(record: Record, role: str, purpose: str) -> None:
    """Refuse a record that lacks the channel that is to be the "input" or the "output"."""
    if role in record:
        return
    rivals = [name for name in record.channels if name.startswith(f"{role} (column ")]
    names = ", ".join(f"'{record.origins.get(n, n)}'" for n in (rivals or [*record.channels])[:40])
    flag = f" (--column {role}=NAME)" * (role in ROLES)
    if len(rivals) > 1:
        raise InputError(
            f"{len(rivals)} columns could be the {role} for the {purpose}. Choose one{flag} from: "
            f"{names}. If the files are separate runs, take one, or compare them (--compare)."
        )
    raise InputError(
        f"A column is missing: there is no {role} for the {purpose}. Choose it{flag} from: "
        f"{names or 'nothing'}. Or take another {purpose} (--{purpose})."
    )


def halve(record: Record, roles: tuple[str, str], cutoff: float | None, keep: bool) -> Halves:
    """Take two channels where both run and the waves have arrived, and divide them in time."""
    if roles[0] == roles[1]:
        raise InputError(f"The input and the output are both {roles[0]}. Choose two channels.")
    for role, purpose in zip(roles, ("input", "output"), strict=True):
        check_role(record, role, purpose)
    channels = select(record, *roles, keep_spikes=keep, least=0)
    unsound, unusable = channels.unsound, channels.unsound | channels.still
    channels, usable = channels.trimmed(unusable), np.flatnonzero(~unusable)
    if usable.size < 2 * LEAST_SAMPLES:
        raise _too_short(f"{usable.size} sound samples", f"{2 * LEAST_SAMPLES}")
    span = channels.span
    half = int(usable[usable.size // 2]) - span.start
    u, y = (channels.values(role) for role in roles)
    if cutoff is not None:
        u, y = (signal.lowpass(values, record.rate, cutoff) for values in (u, y))
    for role, values in zip(roles, (u, y), strict=True):
        if not (np.ptp(values[:half]) and np.ptp(values[half:])):
            raise InputError(f"The {role} is constant for half of the record. Crop that part away.")
    period = 1 / signal.peak_frequency(u[:half], 1.0)
    waves = usable.size / period
    lost = (
        _waves_lost(channels.values(roles[0]), record.rate, cutoff)
        if waves < 2 * FEW_WAVES
        else None
    )
    if waves < 2 * LEAST_WAVES:
        raise (
            InputError(lost)
            if lost
            else _too_short(f"about {waves:.2g} waves", f"{2 * LEAST_WAVES}")
        )
    start, stop = runs(unsound[span])
    long = stop - start > max(BRIEF * period, 2)
    pair = Pair(
        u=u,
        y=y,
        sound=~unsound[span],
        broken=covered(start[long], stop[long], u.size),
        rate=record.rate,
        period=period,
        delay=_group_delay(u[:half], y[:half], period),
    )
    if min(pair[:half].settled.sum(), pair.settled[half:].sum()) < max(2 * period, 32):
        raise InputError(
            lost
            or "Too little of the record is clear of its ends, gaps and flat lines. Give a longer "
            "record, or fill short gaps (--fill)."
        )
    short = (
        f"The record is short: it has about {waves:.0f} waves, fewer than {2 * FEW_WAVES}, so the "
        "spectra are coarse and the fits are partly luck. Use a longer one."
    )
    warnings = [lost or short] * (waves < 2 * FEW_WAVES) + channels.warnings(without="still water")
    return Halves(pair, half, span, tuple(warnings))


def _too_short(has: str, needs: str) -> InputError:
    return InputError(
        f"The record is too short: it has {has} in both channels, and needs {needs}, half to fit "
        "and half to test. Give a longer record, or crop less."
    )


def _waves_lost(u: FloatArray, rate: float, cutoff: float | None) -> str | None:
    """Blame the low-pass for a want of waves, if it lies below those of the unfiltered input."""
    if cutoff is None or cutoff >= (peak := signal.peak_frequency(u, rate)):
        return None
    return (
        f"The low-pass at {cutoff:g} Hz removes the input's waves, which are near {peak:.2g} Hz, "
        f"and leaves too few to model. Raise it to about {signal.cutoff_for(peak, rate):g} Hz "
        "(--lowpass)."
    )


def _group_delay(u: FloatArray, y: FloatArray, period: float) -> int:
    """Return the lag at which the cross-correlation's envelope peaks, if it clearly does."""
    size = fft.next_fast_len(2 * u.size)
    first, second = (fft.rfft((v - v.mean()) / np.ptp(v), size) for v in (u, y))
    reach = int(min(max(LONGEST_DELAY * period, 500), u.size / 8))
    lags = np.arange(-reach, reach + 1)
    envelope = np.abs(fft.ifft(first.conj() * second, size)[lags])
    # A regular wave, or an unrelated signal, has no peak that stands out.
    return int(lags[envelope.argmax()]) if envelope.max() > 4 * np.quantile(envelope, 0.25) else 0
