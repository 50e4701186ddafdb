"""The search for the crossings of the mean level that begin waves.

Every crossing counts, unless the record itself shows that it holds noise, ripple or still water.
The short waves of a real sea can resemble each of these, so each rule asks for evidence that a sea
does not give. The factors are margins, which `tests/validation_quality.py` checks on both sides.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from morisonkit._core.checks import BoolArray, FloatArray, IntArray
from morisonkit.data.signal import above_slow_lines, covered, white_noise

BLOCK = 2**16  # A long record is searched in blocks, which stay in the processor's cache.
PART = 4096  # So many samples are enough to measure the noise, and are quick on a long record.
# In a peak period. With fewer samples, the short waves of a sea are aliased and can fill the top of
# the spectrum evenly, as noise does. Noise then adds few crossings, so it is not looked for.
RESOLVED = 16
# The spectrum of noise is flat. Over the same frequencies, a sea's falls to a third or less.
FLAT = 2.0
FAR = 12  # Times the peak frequency. Even a wind sea on a long swell has little energy above it.
# Of the standard deviation. Stronger noise is smoothed before the crossings are found, because its
# dead band of three times the noise would hide more than about 5% of the waves of a sea.
WEAK = 0.03
# The interquartile range of the crests over their median. It is 0.75 in a sea, and up to 0.3 in
# regular waves with strong noise.
ALIKE = 0.4
SMALL = 0.25  # Of the typical crest. A larger excursion is always a wave, and never ripple.
CALM = 12  # So many tiny excursions in a row are still water. A calm between groups has fewer.


@dataclass(frozen=True, eq=False)
class Crossings:
    """The excursions of `curve` to either side of its mean, and those that begin a wave.

    `begins` is the first sample of each excursion, and `reach` its extreme, measured from the
    mean. `first` numbers those that begin a wave. One more than the last means the record's end.
    """

    curve: FloatArray
    begins: IntArray
    reach: FloatArray
    first: IntArray

    @property
    def after(self) -> IntArray:
        """The first sample of each wave, and of what follows the last."""
        return np.append(self.begins, self.curve.size - 1)[self.first]


def find_crossings(x: FloatArray, level: float, up: bool, deadband: float | None) -> Crossings:
    """Find the crossings of `level` that span a `deadband`, or with None, that are not ripple."""
    noise = _measure_noise(x) if deadband is None else _Noise()
    curve = _smoothed(x, noise.width)
    begins, reach = _excursions(curve, level)
    size = np.abs(reach)
    band, tolerance = noise.limits(size) if deadband is None else (deadband, 0.0)
    counts = size >= band
    if deadband is None:
        length = np.diff(begins, append=x.size)
        counts[_ripple(size, length, counts, 3 * noise.size * noise.certain)] = False
    clear = np.flatnonzero(counts)
    ahead = (reach >= 0)[clear] == up  # On the side where a wave begins.
    first = clear[1:][ahead[1:] & ~ahead[:-1]]
    if deadband is None and clear.size > 1:
        # An end that lies at the mean level, to within the noise, is a crossing too.
        at_level = np.abs(curve[[0, -1]] - level) <= tolerance
        # The excursion there must rise well above the noise, or it is the last part of a cut wave.
        whole = size[clear[[0, -1]]] > min(2 * tolerance, 0.8 * noise.spread)
        opens = ahead[0] and whole[0] and (clear[0] > 0 or at_level[0])
        closes = not ahead[-1] and whole[1] and (clear[-1] < reach.size - 1 or at_level[1])
        if opens:
            first = np.insert(first, 0, clear[0])
        if closes:
            first = np.append(first, clear[-1] + 1)
    return Crossings(curve, begins, reach, first)


@dataclass(frozen=True)
class _Noise:
    """The white noise on a signal whose standard deviation is `spread`.

    `size` is its own standard deviation, and `reverses` says whether it can reverse a crossing.
    Unless it is `certain`, it may be the short waves of a sea. The crossings are looked for on a
    moving mean of `width` samples.
    """

    size: float = 0.0
    spread: float = 0.0
    reverses: bool = False
    certain: bool = False
    width: int = 1

    def limits(self, reach: FloatArray) -> tuple[float, float]:
        """Return the dead band for excursions of these sizes, and the uncertainty of the ends."""
        left, rounding = self.size / self.width**0.5, 1e-9 * self.spread
        # Noise reaches three of its standard deviations, and the waves must always exceed that.
        most = 0.5 * self.spread
        band = min(3 * left, most)
        regular = band > 0 and _alike(reach, band)
        if not (regular or self.certain):
            return 0.0, rounding
        if not self.reverses:
            return 0.0, (band if regular else 0.0) + rounding
        # The end of a fitted line scatters twice as much as a mean of the same samples.
        ends = min(2 * band, max(most, 3 * left))
        if not self.certain:  # With so few samples, a whole crest may stay inside a wide band.
            return min(band, 0.6 * most), ends
        # A sea has waves of every height, so a wide band would hide the small ones.
        return (band if regular or self.size <= WEAK * self.spread else 0.3 * left), ends


def _alike(reach: FloatArray, least: float) -> bool:
    """Return whether the excursions that reach `least` are as equal as those of regular waves."""
    reach = _some(reach)
    reach = reach[reach >= least]
    if not reach.size:
        return False
    low, middle, high = np.sort(reach)[np.arange(1, 4) * reach.size // 4]
    # One or two groups of a sea can be nearly regular, so under 30 waves must be twice as alike.
    return bool(high - low < ALIKE * middle * (1 if reach.size >= 60 else 0.5))


def _measure_noise(x: FloatArray) -> _Noise:
    part = _liveliest(x)
    centred = part - part.mean()
    spread = float(np.dot(centred, centred) / part.size) ** 0.5
    if part.size < 64 or not spread:  # Fewer samples cannot show that a spectrum is flat.
        return _Noise(spread=spread)
    size, period, certain = _noise_in(centred / spread)
    size *= spread
    # Noise that gives under a tenth of the variance of the steps is too weak to reverse a crossing.
    if not size or 2 * size**2 <= 0.1 * np.var(np.diff(part)):
        return _Noise(size, spread, certain=certain)
    spread, width = float(_some(x).std()), 1
    if certain and size > WEAK * spread:
        # The steps of a moving mean are the differences over its width. It is widened until noise
        # gives only a fifth of their variance, but never beyond a sixth of a period.
        while width + 2 <= period / 6 and 2 * size**2 > 0.2 * np.var(part[width:] - part[:-width]):
            width += 2 + width // 10 * 2
    return _Noise(size, spread, reverses=True, certain=certain, width=width)


def _noise_in(x: FloatArray) -> tuple[float, float, bool]:
    """Return the noise, the peak period in samples, and whether the noise is certain."""
    power = np.abs(fft.rfft(_taper(x.size) * x)) ** 2
    first = above_slow_lines(power)
    top = first + int(power[first:].argmax())
    period, beside = x.size / top, 1 + top // 100
    # The two highest quarters of the frequencies are compared. A median ignores a line, such as
    # hum, and for white noise it is ln 2 times the variance.
    count = power.size // 4
    lower, upper = np.partition(power[-2 * count :].reshape(2, count), count // 2)[:, count // 2]
    # The spectrum of a short record scatters more, and so it needs a wider margin.
    resolved = period >= (RESOLVED if x.size >= 1000 else 2.5 * RESOLVED)
    white = bool(resolved and upper / FLAT < lower < FLAT * upper)
    floor = float(upper / np.log(2)) ** 0.5
    # Noise that a logger has filtered is not flat, and nor is vibration. They are known by giving
    # most of the slope of the signal, from far above the waves.
    slope = power * np.arange(power.size, dtype=float) ** 2
    if slope[FAR * top :].sum() > 0.7 * slope.sum():
        far = float(power[FAR * top :].sum() / power.size) ** 0.5
        if not white or far > 1.3 * floor:
            return far, period, True
    # Regular waves have one line in their spectrum, so all the rest may be taken for noise.
    if white or power[max(top - beside, 0) : top + beside + 1].sum() > 0.8 * power.sum():
        # Waves with few samples raise the first estimate, and spikes raise the second.
        return min(white_noise(x), 1.2 * floor), period, white
    return 0.0, period, False


@lru_cache(maxsize=4)
def _taper(size: int) -> FloatArray:
    """Return a window of unit energy, which keeps the waves from leaking into high frequencies."""
    window = (1 - np.linspace(-1, 1, size) ** 2) ** 2
    return window / np.linalg.norm(window)


def _liveliest(x: FloatArray) -> FloatArray:
    """Return the part with the highest waves, of a few parts that are spread over the record."""
    if x.size <= PART:
        return x
    starts = np.arange(5) * (x.size - PART) // 4
    # A prime step is unlikely to meet every wave at the same phase.
    first = starts[np.ptp(x[starts[:, None] + np.arange(0, PART, 67)], axis=1).argmax()]
    return x[first : first + PART]


def _some(values: NDArray[Any]) -> NDArray[Any]:
    """Return enough of the values for an average. The step is odd, to meet crests and troughs."""
    return values[:: values.size // (2 * PART) | 1]


def _smoothed(x: FloatArray, width: int) -> FloatArray:
    if width == 1:
        return x
    index, mean = np.arange(width), ndimage.uniform_filter1d(x, width)
    # A moving mean is biased at each end, so a fitted line takes its place there.
    for end in (slice(None), slice(None, None, -1)):
        line = np.polyfit(index, x[end][:width], 1)
        mean[end][: width // 2] = np.polyval(line, index[: width // 2])
    return mean


def _excursions(x: FloatArray, level: float) -> tuple[IntArray, FloatArray]:
    """Return the first sample of each excursion from `level`, and its extreme from there."""
    all_begins, all_extremes, first, length = [], [], 0, BLOCK
    while first < x.size:
        block = x[first : first + length]
        above = block >= level
        begins = np.concatenate([[0], (above[1:] != above[:-1]).nonzero()[0] + 1])
        # The extreme of each is the maximum, or the minimum, of it and its neighbour together.
        top, extremes = int(not above[0]), np.empty(begins.size)
        np.fmax.reduceat(block, begins[top::2], out=extremes[top::2])
        np.fmin.reduceat(block, begins[1 - top :: 2], out=extremes[1 - top :: 2])
        # The last excursion may go on, so the next block begins with it, and grows to hold it.
        goes_on = first + length < x.size
        all_begins.append(first + begins[: begins.size - goes_on])
        all_extremes.append(extremes[: begins.size - goes_on] - level)
        first = first + int(begins[-1]) if goes_on else x.size
        length = BLOCK if begins.size > 1 else 2 * length
    return np.concatenate(all_begins), np.concatenate(all_extremes)


def _ripple(size: FloatArray, length: IntArray, clear: BoolArray, noise: float) -> IntArray:
    """Return the numbers of the excursions that are ripple, still water, or `noise` of that reach.

    A real sea has excursions that are small and brief, which here means under a quarter of the
    typical size and length. Ripple differs in that it is much quicker than any wave, or that the
    waves beneath it are regular.
    """
    # The typical size and length are weighted by energy, so that ripple hardly affects them.
    weight = (_some(size) / max(size.max(), 1e-300)) ** 2 + 1e-300
    crest, usual = (np.dot(weight, _some(values)) / weight.sum() for values in (size, length))
    small = np.flatnonzero(size < SMALL * crest)
    # Still water comes first, so that its noise is not taken for ripple on the waves.
    tiny = small[(size[small] < 0.1 * crest) & (length[small] < max(0.25 * usual, 10))]
    opens = tiny[: 1 - CALM][tiny[CALM - 1 :] - tiny[: 1 - CALM] == CALM - 1]
    calm, total, counted = opens, size.size, np.count_nonzero(clear)
    if opens.size:
        is_calm = covered(opens, opens + CALM, size.size)
        calm, small = np.flatnonzero(is_calm), small[~is_calm[small]]
        total, counted = total - calm.size, np.count_nonzero(clear & ~is_calm)
    height, samples = size[small], length[small]
    brief, very_brief = clear[small] & (samples < 0.25 * usual), samples < 0.05 * usual
    ripple = very_brief & (height < noise)
    if calm.size:  # Still water shows how far the noise reaches, whatever its spectrum.
        ripple |= brief & (height <= 2 * np.quantile(_some(size[calm]), 0.75))
    # Two neighbours make a whole oscillation. A sea has few that last under a tenth of a period.
    quick = (small[1:] - small[:-1] == 1) & (samples[1:] + samples[:-1] < 0.2 * usual)
    # Nor is one in ten of its excursions very brief. The 5 allows for chance in a short record.
    many = quick.sum() > 0.25 * total or very_brief.sum() > 5 + 0.1 * total
    if many or (brief.any() and _alike(size, SMALL * crest)):
        ripple |= very_brief
        # With so many, most are ripple, and they show how large the ripple is.
        if brief.sum() > 0.3 * counted:
            ripple |= brief & (height <= 3 * np.quantile(height[brief], 0.75))
    return np.concatenate([small[ripple], calm])
