"""Separating the incident waves from the waves that the beach reflects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import detrend

from morisonkit._core import options as o
from morisonkit._core.checks import (
    GRAVITY,
    BoolArray,
    ComplexArray,
    FloatArray,
    finite,
    in_water,
    instance,
    one_of,
    series,
    singles,
)
from morisonkit._core.messages import InputError, Message
from morisonkit._core.summary import Summary
from morisonkit.data import Record
from morisonkit.data.signal import covered, runs, widened
from morisonkit.kinematics.components import Transform, ramp
from morisonkit.kinematics.directions import best_spacing, fit_directions, inner_power, long_waves

# Shares of the variance that could be separated. Below the first, the coefficient would describe
# almost none of the waves. Below the second, much of the reflection may be counted as incident.
LEAST_SHARE, ENOUGH_SHARE = 0.01, 0.8
MOST_REFLECTION = 1.05  # No beach reflects more than 1. The rest allows for measurement error.
# A ratio of two gauges' rms that suggests a wrong scale. Regular waves reach it only if their
# reflection coefficient is at least 0.2, with one gauge near a node.
UNEQUAL = 1.5
# Limits for the gauges' relative misfit. Steep waves alone give up to 0.095 in a real flume, so a
# misfit below the second limit counts only if one gauge causes it. One of four gauges reaches the
# first limit with an error of about 5% in its scale, or of 0.01 wavelengths in its position.
SMALL_MISFIT, MISFIT, LARGE_MISFIT = 0.025, 0.1, 0.2
# The coefficient leaves out the waves below these multiples of the peak frequency, because a seiche
# is no reflection from the beach.
SEICHE = (0.12, 0.2)
# Short waves cross the gauges slowly, so the errors of the ends reach further into a separation
# than into one gauge's record. The margin grows by this many peak periods, or this share if less.
SETTLING, SETTLING_SHARE = 4, 0.025
LEAST_GAP = 0.25  # Peak periods. No wave is straight for so long, even if it is coarsely rounded.
LEAST_BAND = 0.01  # A band of frequencies is named only if it holds this share of the variance.


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """The incident and the reflected waves at the first gauge. `separate_waves` returns it.

    Attributes
    ----------
    incident, reflected : ndarray
        The two surface elevations, in m. They add up to the gauge's record, less its mean.
    valid : ndarray of bool
        False near the ends of the record, where the result is unreliable.
    coefficient : float
        The reflected rms height over the incident rms height, in the part that was separated.
    share : float
        The share of the variance that the sensors could separate. The rest counts as incident,
        except below half the peak frequency, where it counts as standing waves.
    gravity : float
        The acceleration of gravity that was used, in m/s².
    warnings : tuple of str
        Reasons why the result may be inaccurate.
    """

    incident: FloatArray
    reflected: FloatArray
    valid: BoolArray
    coefficient: float
    share: float
    gravity: float
    warnings: tuple[str, ...]
    # The gauges' relative rms misfit near the peak frequency. Two gauges always fit exactly.
    _misfit: float = field(default=0.0, init=False)

    @property
    def _unresolved(self) -> float:
        """The share of the variance that could not be separated."""
        return max(1 - self.share, 0.0)

    def __repr__(self) -> str:
        return summarise(self).text()


def separate_waves(
    eta: ArrayLike,
    rate: float,
    *,
    depth: float,
    positions: ArrayLike = 0.0,
    u: ArrayLike | None = None,
    z: float | None = None,
    u_position: float | None = None,
    current: float = 0.0,
    gravity: float = GRAVITY,
) -> Separation:
    """Fit an incident and a reflected linear wave at each frequency, by least squares.

    Give either two or more gauges, or one gauge and a velocity probe.

    Parameters
    ----------
    eta : array_like
        The surface elevation, in m, with one row for each gauge.
    rate : float
        The sampling rate, in Hz.
    depth : float
        The still water depth, in m.
    positions : array_like, default 0
        The position x of each gauge, in m. x increases in the direction of the incident waves.
    u : array_like, optional
        The horizontal velocity at a probe, in m/s, with a value for each sample of `eta`.
    z : float, optional
        The level of the probe, in m, measured up from still water. It is required with `u`.
    u_position : float, optional
        The position x of the probe, in m. The default is that of the first gauge.
    current : float, default 0
        The current, in m/s. It is positive in the direction of the incident waves.
    gravity : float, default 9.81
        The acceleration of gravity, in m/s².

    Returns
    -------
    Separation
        The two sets of waves at the first gauge, and the reflection coefficient.

    Examples
    --------
    >>> from morisonkit.kinematics import wavenumber
    >>> t, x, k = np.arange(4000) / 20, np.array([[0.0], [2.0]]), wavenumber(2.0, 5)
    >>> gauges = np.cos(k * x - 2 * t) + 0.3 * np.cos(k * x + 2 * t)
    >>> round(separate_waves(gauges, 20, depth=5, positions=[0, 2]).coefficient, 2)
    0.3
    """
    singles(rate=rate, depth=depth, z=z, u_position=u_position, current=current, gravity=gravity)
    gauges = np.atleast_2d(finite("elevation", eta))
    places = np.ravel(finite("position", positions))
    if gauges.ndim > 2 or len(gauges) != places.size or len(gauges) + (u is not None) < 2:
        raise InputError(
            f"There are {places.size} positions for an elevation of shape {gauges.shape}. Give two "
            "or more gauges as rows, with a position for each; or one gauge, and the velocity u.",
            code="too-few-sensors",
        )
    first, signals = series("elevation", gauges[0], least=4), list(gauges)
    if u is not None:
        signals.append(series("velocity", u))
        if z is None:
            raise InputError("Give the level z at which u was measured.", code="missing-setting")
        if signals[-1].size != first.size:
            raise InputError(
                f"There are {signals[-1].size} samples of u. Give {first.size}, as in eta.",
                code="unequal-lengths",
            )
        in_water(z, depth)
        places = np.append(
            places, places[0] if u_position is None else finite("position", u_position)
        )
    x, level = places - places[0], None if u is None else z
    water = {"depth": depth, "current": current, "gravity": gravity}
    # A gauge at a node hardly shows the waves, so the largest one gives their period.
    strongest = gauges[detrend(gauges).std(axis=1).argmax()]
    t = Transform(strongest, rate, distance=float(np.abs(x).max()), predict=True, **water)
    if t.valid.sum() < 2:
        raise InputError(
            "No valid samples remain after those near the ends of the record are left out. Give "
            "a longer record, or crop less.",
            code="too-short",
        )
    settling = (
        min(SETTLING * rate / t.peak, SETTLING_SHARE * t.valid.sum()) if len(gauges) > 1 else 0
    )
    valid = ~widened(~t.valid, int(settling))
    # A gap in one gauge must not count as a disagreement between the gauges.
    measured = t.valid & ~_near_gaps(gauges, rate / t.peak)
    if measured.sum() > t.valid.sum() / 2:
        t.valid = measured
    # Each gauge has a zero and a drift of its own. Their differences would look like a slope of
    # the surface, and so like a large velocity. A probe measures the slow velocity itself.
    drifts = _drifts(np.array(signals)) if u is None else np.zeros((1, first.size))
    spectra = t.forward(signals - drifts)
    waves = fit_directions(t, spectra, x, level)
    power = inner_power(t, spectra[: len(gauges)])
    power /= max(power.sum(), 1e-300)
    share, possible = float(waves.usable @ power), float(waves.possible @ power)
    if possible < LEAST_SHARE:
        raise InputError(_unseparated(t, waves.possible, power), code="cannot-separate")
    # Of the waves that were not separated, the long ones stand, and so does the drift.
    assumed = (1 - waves.usable) * long_waves(t) * spectra[0] / 2
    backward = t.inverse(waves.usable * waves.reflected + assumed) + drifts[0] / 2
    incident = t.inverse(spectra[0]) + drifts[0] - backward
    counted = waves.usable * ramp(t.omega / (2 * np.pi * t.peak), *SEICHE)
    back, ahead = (t.inverse(c * counted)[valid].std() for c in (waves.reflected, waves.incident))
    coefficient = float(back / max(ahead, 1e-150))

    warnings = _misfit_warnings(t, spectra[: len(gauges)], places, waves.misfit)
    # If four gauges fit the waves, their different sizes are real. Three may fit by chance.
    confirmed = np.unique(x[: len(gauges)]).size > 3 and not warnings
    if share < ENOUGH_SHARE and (possible < ENOUGH_SHARE or not warnings):
        warnings.append(
            Message(
                f"Only {share:.0%} of the variance could be separated, which is less than "
                f"{ENOUGH_SHARE:.0%}. {_unseparated(t, waves.usable, power)}",
                code="partly-separated",
            )
        )
    if coefficient > MOST_REFLECTION:
        warnings.append(
            Message(
                f"The reflection coefficient is {coefficient:.2g}, but it cannot be above 1. "
                "Check the sign and the scale of each sensor, and that the positions increase in "
                "the direction of the waves.",
                code="reflection-above-one",
                severity="serious",
            )
        )
    if not confirmed:
        warnings += _size_warnings(gauges.std(axis=1))
    result = Separation(incident, backward, valid, coefficient, share, gravity, tuple(warnings))
    object.__setattr__(result, "_misfit", waves.misfit)
    return result


def summarise(result: Separation) -> Summary:
    """Return one line with the reflection coefficient, and the warnings."""
    title = (
        f"Separation: reflection coefficient {result.coefficient:.3f}, from {result.share:.0%} of "
        f"the variance, g {result.gravity:g} m/s²"
    )
    return Summary(title=title, warnings=result.warnings)


def by_channel(record: Record, gauges: Mapping[str, float]) -> dict[str, float]:
    """Return the position of each of `gauges`, under the name of its channel."""
    instance("'gauges' argument", gauges, Mapping, "each name and distance, as in {'WG2': 0.4}")
    return {_channel_name(record, name): x for name, x in gauges.items()}


def scaled_like_eta(record: Record, gauges: Mapping[str, float], factor: float | None) -> Record:
    """Multiply `gauges` by the scale `factor` of `eta`, except those that are in metres."""
    names = [name for name in by_channel(record, gauges) if record.units[name] != "m"]
    if factor is None or not names:
        return record
    notes = [
        f"'{record.origins.get(n, n)}' was multiplied by {factor:g}, as eta was." for n in names
    ]
    return replace(
        record,
        channels={**record.channels, **{name: factor * record[name] for name in names}},
        units={**record.units, **dict.fromkeys(names, "")},
        notes=(*record.notes, *notes),
    )


def _size_warnings(sizes: FloatArray) -> list[str]:
    if sizes.max() <= UNEQUAL * sizes.min():
        return []
    warning = Message(
        f"The rms elevation ranges from {sizes.min():.2g} to {sizes.max():.2g} m between the "
        f"gauges, a ratio above {UNEQUAL:g}. All of this difference is counted as reflection. "
        "Unless one gauge is near a node, their scales differ. Give each gauge in metres.",
        code="unequal-gauges",
    )
    return [warning]


def _near_gaps(gauges: FloatArray, period: float) -> BoolArray:
    """Mark the straight lines that bridge gaps, and twice `period` samples on each side."""
    straight = np.abs(np.diff(gauges, 2)) < 1e-9 * gauges.std()
    start, stop = np.hstack([runs(row) for row in straight])
    long, reach = stop - start > max(LEAST_GAP * period, 2), int(2 * period)
    return covered(start[long] - reach, stop[long] + reach, gauges.shape[1])


def _drifts(rows: FloatArray) -> FloatArray:
    """Return the linear trend of each row, about its middle. The weights keep the waves out."""
    along = np.linspace(-1, 1, rows.shape[1])
    weights = along * np.hanning(along.size + 2)[1:-1] ** 2
    return np.outer(rows @ weights / (along @ weights), along)


def _unseparated(t: Transform, usable: FloatArray, power: FloatArray) -> str:
    """Say at which frequencies the waves were not separated, and which spacing would be better."""
    frequency, total = t.omega / (2 * np.pi), np.cumsum(power)
    # The weak tails of the spectrum would make each band look much wider than the waves are.
    lost = (usable < ENOUGH_SHARE) & (total > LEAST_BAND / 2) & (total - power < 1 - LEAST_BAND / 2)
    bands = [
        " to ".join(dict.fromkeys(f"{frequency[at]:.3g}" for at in (start, stop - 1))) + " Hz"
        for start, stop in zip(*runs(lost), strict=True)
        if power[start:stop].sum() > LEAST_BAND
    ]
    where = f" at {' and '.join(bands)}" if bands else ""
    wavelength = 2 * np.pi / t.peak_wavenumber
    # This range keeps a margin from no spacing and from half a wavelength, where the fit fails.
    return (
        f"These sensors cannot separate the two directions{where}. Space two gauges 0.1 to 0.4 of "
        f"a wavelength apart ({0.1 * wavelength:.2g} to {0.4 * wavelength:.2g} m); for these waves "
        f"{best_spacing(t, power):.2g} m is best. Or add a gauge at that distance from another, or "
        "use a velocity probe near the surface."
    )


def _misfit_warnings(
    t: Transform, spectra: ComplexArray, x: FloatArray, misfit: float
) -> list[str]:
    """Warn if no pair of waves fits the gauges. If one gauge alone is the cause, name it."""
    if misfit <= SMALL_MISFIT:
        return []
    suspects = []
    for at in range(len(spectra)):
        others = np.delete(np.arange(len(spectra)), at)
        if 0 < fit_directions(t, spectra[others], x[others], None).misfit < misfit / 3:
            suspects.append(x[at])
    if misfit <= MISFIT and not suspects:
        return []
    hint = f" The others agree without the gauge at {suspects[0]:g} m." if suspects else ""
    warning = Message(
        f"The gauges differ by {misfit:.0%} from the incident and reflected waves that fit them "
        "best. They should agree, so the reflection and the velocity may be wrong."
        f"{hint if len(suspects) == 1 else ''} Check the position, the sign and the calibration "
        "of each gauge",
        o.GAUGES,
        ", and the depth",
        o.DEPTH,
        ".",
        code="gauges-disagree",
        severity="serious" if misfit > LARGE_MISFIT else "caution",
    )
    return [warning]


def _channel_name(record: Record, name: str) -> str:
    """Return the channel of another gauge, given its channel name or its column name."""
    choices = {record.origins.get(own, own): own for own in record.channels if own != "eta"}
    if name not in choices.values():
        one_of("other gauge", name, choices)
    own = choices.get(name, name)
    if own in o.ROLES:
        raise InputError(
            f"'{name}' is not an elevation, because it has the role {own}. Name another gauge",
            o.GAUGES,
            ".",
            code="not-a-gauge",
        )
    return own
