"""Where a surface crosses its mean, told apart from ripple that merely wavers about it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from morisonkit._base import BoolArray, FloatArray, IntArray
from morisonkit.data.filters import peak_frequency, white_noise

SMALL = 0.25  # Of the typical crest: a larger excursion is never taken for smooth ripple.
LOUD = 0.08  # Of the standard deviation: stronger noise is smoothed before crossings are sought.


@dataclass(frozen=True, eq=False)
class Crossings:
    """The excursions of `curve` to either side of its mean, and those that begin a wave.

    `begins` is the first sample of each excursion, and `reach` its extreme, measured from the
    mean. `first` numbers those that begin a wave; one past the last stands for the record's end.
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
    """Find the crossings of `level` that span a `deadband`, or with None, that are no ripple."""
    curve, band, slack = _calmed(x) if deadband is None else (x, deadband, 0.0)
    begins, reach = _excursions(curve, level)
    counts = np.abs(reach) >= band
    if deadband is None:
        counts &= ~_is_ripple(np.abs(reach), np.diff(begins, append=x.size), counts)
    clear = np.flatnonzero(counts)
    ahead = (reach[clear] >= 0) == up  # On the side where a wave begins.
    first = clear[1:][ahead[1:] & ~ahead[:-1]]
    if deadband is None and clear.size > 1:
        # An end that lies at the mean level, as nearly as the noise can tell, is a crossing too.
        at_level = np.abs(curve[[0, -1]] - level) <= slack
        swings = np.abs(reach[clear[[0, -1]]]) > 2 * slack  # Not the scrap of a cut-off wave.
        opens = ahead[0] and swings[0] and (clear[0] > 0 or at_level[0])
        closes = not ahead[-1] and swings[1] and (clear[-1] < reach.size - 1 or at_level[1])
        first = np.concatenate([clear[: int(opens)], first, clear[::-1][: int(closes)] + 1])
    return Crossings(curve, begins, reach, first)


def _calmed(x: FloatArray) -> tuple[FloatArray, float, float]:
    """Return the curve to look at, the dead band for its noise, and the doubt at its ends."""
    head = x[:5000]
    if head.size < 16:
        return x, 0.0, 0.0
    noise = white_noise(head)
    if 2 * noise**2 <= 0.1 * np.var(np.diff(head)):  # Too weak to turn a crossing back.
        spread = float(head.std())
        return x, 0.0, min(3 * noise, 0.5 * spread) + 1e-9 * spread
    spread, width = float(x.std()), 1
    if noise > LOUD * spread:
        width = int(0.05 / peak_frequency(x, rate=1.0)) * 2 + 1  # A tenth of a wave.
    if width > 1:
        lever, fitted = np.arange(width), x
        x = ndimage.uniform_filter1d(x, width)
        for end in (slice(None), slice(None, None, -1)):  # A mean would lag there; a line does not.
            line = np.polyfit(lever, fitted[end][:width], 1)
            x[end][: width // 2] = np.polyval(line, lever[: width // 2])
    band = 3 * noise / width**0.5
    return x, min(band, 0.5 * spread), min(2 * band, 0.5 * spread)


def _excursions(x: FloatArray, level: float) -> tuple[IntArray, FloatArray]:
    above = x >= level
    begins = np.concatenate([[0], np.flatnonzero(above[1:] != above[:-1]) + 1])
    # The extreme of each is the maximum, or the minimum, of it and its neighbour together.
    top, reach = int(not above[0]), np.empty(begins.size)
    reach[top::2] = np.maximum.reduceat(x, begins[top::2])
    reach[1 - top :: 2] = np.minimum.reduceat(x, begins[1 - top :: 2])
    return begins, reach - level


def _is_ripple(size: FloatArray, length: IntArray, clear: BoolArray) -> BoolArray:
    """A sea has a few brief, small excursions of its own. Ripple has very brief ones, or many."""
    weight = (size / max(size.max(), 1e-300)) ** 2 + 1e-300
    crest, usual = (np.dot(weight, values) / weight.sum() for values in (size, length))
    small = size < SMALL * crest
    brief, ripple = clear & small & (length < 0.25 * usual), small & (length < 0.05 * usual)
    if brief.sum() > 0.3 * clear.sum():  # Then most are ripple, and show how large it is.
        ripple |= brief & (size <= 3 * np.quantile(size[brief], 0.75))
    return ripple
