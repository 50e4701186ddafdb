"""An input and an output, prepared for modelling and divided into a fitting and a test half."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data import Record, signal, split_waves
from morisonkit.data.selection import Selection, column, listed, select
from morisonkit.data.waves import is_regular

# For both halves together. Each half must hold several overlapping segments for a spectrum.
LEAST_SAMPLES, LEAST_WAVES = 128, 10
FEW_WAVES = 30  # With fewer, the fits depend much on which waves fall in which half.
SHORT_FAULT = 0.1  # In periods. A straight line across so short a fault hardly disturbs a filter.
# The delay is searched for up to the longer of these, so that a distant gauge is covered.
DELAY_PERIODS, DELAY_SAMPLES = 20, 500
# A correlation's peak must be this many times its lower quartile. That of a regular wave, or of
# unrelated signals, has no such peak.
CLEAR_PEAK = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Pair:
    """An input `u` and an output `y`, with straight lines across their faults.

    Only `valid` samples are fitted or scored. `gaps` marks the long faults, which no segment of a
    spectrum may cross. `period` is that of the input's waves, and `delay` is how much later the
    wave groups appear in the output. Both are in samples.
    """

    u: FloatArray
    y: FloatArray
    valid: BoolArray
    gaps: BoolArray
    rate: float
    period: float
    delay: int

    def __getitem__(self, part: slice) -> Pair:
        arrays = {name: getattr(self, name)[part] for name in ("u", "y", "valid", "gaps")}
        return replace(self, **arrays)

    @cached_property
    def interior(self) -> BoolArray:
        """The valid samples that are far enough from an end or a gap for a filter to be right."""
        margin = round(self.period) + abs(self.delay)
        edges = self.gaps.copy()
        edges[[0, -1]] = True
        return self.valid & ~signal.widened(edges, margin)

    @cached_property
    def regular(self) -> bool:
        """Whether the input's waves all have one period."""
        u = np.where(self.gaps, np.nan, self.u)
        return is_regular(split_waves(np.arange(u.size) / self.rate, u))


@dataclass(frozen=True, eq=False)
class Halves:
    """The `whole` pair, over the span of its `channels`. The test half begins at sample `half`."""

    whole: Pair
    half: int
    channels: Selection
    warnings: tuple[str, ...]

    @cached_property
    def fitting(self) -> Pair:
        """The first half. Models are fitted and chosen on this alone."""
        return self.whole[: self.half]

    @cached_property
    def tested(self) -> BoolArray:
        """The samples of the whole pair on which a model is scored."""
        return self.whole.interior & (np.arange(self.whole.u.size) >= self.half)


def halve(
    record: Record, roles: tuple[str, str], cutoff: float | None, keep_spikes: bool
) -> Halves:
    """Take two channels where both exist and the waves have arrived, and divide them in time."""
    channels = _select_both(record, roles, keep_spikes)
    unusable = channels.unsound | channels.still
    channels, usable = channels.trimmed(unusable), np.flatnonzero(~unusable)
    if usable.size < LEAST_SAMPLES:
        raise _too_short(f"{usable.size} valid samples", LEAST_SAMPLES)
    half = int(usable[usable.size // 2]) - channels.span.start
    u, y = (channels.values(role) for role in roles)
    if cutoff is not None:
        u, y = (signal.lowpass(values, record.rate, cutoff) for values in (u, y))
    for role, values in zip(roles, (u, y), strict=True):
        if not (np.ptp(values[:half]) and np.ptp(values[half:])):
            raise InputError(
                f"The {role} is constant for half of the record. Crop that part away",
                o.START,
                o.END,
                ".",
                code="constant-channel",
            )

    period = 1 / signal.peak_frequency(u[:half], 1.0)
    waves = usable.size / period
    overfiltered = None
    if waves < FEW_WAVES and cutoff is not None:
        overfiltered = _lowpass_warning(channels.values(roles[0]), record.rate, cutoff)
    if waves < LEAST_WAVES:
        raise InputError(overfiltered or _too_short(f"about {waves:.2g} waves", LEAST_WAVES))

    faults = channels.unsound[channels.span]
    start, stop = signal.runs(faults)
    long = stop - start > max(SHORT_FAULT * period, 2)  # A spike of two samples is never a gap.
    pair = Pair(
        u=u,
        y=y,
        valid=~faults,
        gaps=signal.covered(start[long], stop[long], u.size),
        rate=record.rate,
        period=period,
        delay=_group_delay(u[:half], y[:half], period),
    )
    # Each half must keep two waves, and half of the least number of samples that it may have.
    needed = max(2 * period, LEAST_SAMPLES // 4)
    if min(pair[:half].interior.sum(), pair.interior[half:].sum()) < needed:
        if overfiltered:
            raise InputError(overfiltered)
        raise InputError(
            "Too few samples remain after those near the record's ends, gaps and flat lines are "
            "left out. Give a longer record, or fill short gaps",
            o.FILL,
            ".",
            code="too-short",
        )

    warnings = channels.warnings(without="still water")
    if waves < FEW_WAVES:
        short = Message(
            f"The record is short: it has about {waves:.0f} waves, fewer than {FEW_WAVES}. The "
            "spectra are therefore coarse, and the fits depend on chance. Use a longer record.",
            code="few-waves",
        )
        warnings.insert(0, overfiltered or short)
    return Halves(pair, half, channels, tuple(warnings))


def check_role(record: Record, role: str, purpose: o.Option) -> None:
    """Refuse a record that lacks the channel for a `purpose`, which is the input or the output."""
    if role in record:
        return
    candidates = [name for name in record.channels if name.startswith(f"{role} (column ")]
    choose = (column(role),) if role in o.ROLES else ()
    if len(candidates) > 1:
        raise InputError(
            f"{len(candidates)} columns could be the {role} for the {purpose.name}. Choose one",
            *choose,
            f" from: {listed(record, candidates)}. If the files are separate runs, give only one "
            "of them, or compare them",
            o.COMPARE,
            ".",
            code="ambiguous-column",
        )
    raise InputError(
        f"A column is missing: there is no {role} for the {purpose.name}. Choose it",
        *choose,
        f" from: {listed(record, candidates)}. Or use another {purpose.name}",
        purpose,
        ".",
        code="missing-column",
    )


def fit_percent(measured: FloatArray, modelled: FloatArray) -> float | None:
    """Return 100 (1 − ‖y − ŷ‖ / ‖y − ȳ‖), or None if the model has overflowed.

    >>> round(fit_percent(np.array([1.0, -1.0]), np.array([0.75, -0.75])))
    75
    """
    with np.errstate(all="ignore"):
        share = np.linalg.norm(measured - modelled) / np.linalg.norm(measured - measured.mean())
    return float(100 * (1 - share)) if np.isfinite(share) else None


def _select_both(record: Record, roles: tuple[str, str], keep_spikes: bool) -> Selection:
    if roles[0] == roles[1]:
        raise InputError(
            f"The input and the output are both {roles[0]}. Choose two different channels",
            o.INPUT,
            o.OUTPUT,
            ".",
            code="same-channel",
        )
    check_role(record, roles[0], o.INPUT)
    check_role(record, roles[1], o.OUTPUT)
    return select(record, *roles, keep_spikes=keep_spikes, least=0)


def _too_short(has: str, needs: int) -> InputError:
    return InputError(
        f"The record is too short: it has {has} in both channels. It needs {needs}, half to fit "
        "and half to test. Give a longer record, or crop less.",
        code="too-short",
    )


def _lowpass_warning(unfiltered: FloatArray, rate: float, cutoff: float) -> Message | None:
    """Return a warning if the cutoff is below the frequency of the input's waves."""
    peak = signal.peak_frequency(unfiltered, rate)
    if cutoff >= peak:
        return None
    better = float(f"{signal.cutoff_for(peak, rate):g}")
    return Message(
        f"The low-pass at {cutoff:g} Hz removes the input's waves, which are near {peak:.2g} Hz, "
        f"and leaves too few to model. Raise it to about {better:g} Hz",
        Remedy(o.LOWPASS, better),
        ".",
        code="lowpass-too-low",
        severity="serious",
    )


def _group_delay(u: FloatArray, y: FloatArray, period: float) -> int:
    """Return the lag at which the cross-correlation's envelope has a clear peak, or else 0."""
    size = fft.next_fast_len(2 * u.size)
    first, second = (fft.rfft((v - v.mean()) / np.ptp(v), size) for v in (u, y))
    # The limit of an eighth leaves most of the record for the spectra, after the shift.
    reach = int(min(max(DELAY_PERIODS * period, DELAY_SAMPLES), u.size / 8))
    lags = np.arange(-reach, reach + 1)
    envelope = np.abs(fft.ifft(first.conj() * second, size)[lags])
    clear = envelope.max() > CLEAR_PEAK * np.quantile(envelope, 0.25)
    return int(lags[envelope.argmax()]) if clear else 0
