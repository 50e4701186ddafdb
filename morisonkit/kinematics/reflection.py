"""Separating the incident waves from the waves that the beach reflects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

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
from morisonkit.kinematics.components import Transform, ramp
from morisonkit.kinematics.gauge import velocity_response

# Sensors that respond in the same way to both directions cannot separate them. A component is
# tapered out between these two values of the fit's relative determinant. For two gauges that is
# sin² kΔx, and 0.1 means a spacing within 0.05 wavelengths of a multiple of half a wavelength.
CONDITION = (0.03, 0.1)
# A component is also tapered out between these two spacings, in wavelengths. Over a longer
# distance, a small error in k gives a large error in the phase.
FURTHEST = (0.5, 0.75)
# Shares of the variance that could be separated. Below the first, the coefficient would describe
# almost none of the waves. Below the second, much of the reflection may be counted as incident.
LEAST_SHARE, ENOUGH_SHARE = 0.01, 0.8
MOST_REFLECTION = 1.05  # No beach reflects more than 1. The rest allows for measurement error.
# A ratio of two gauges' rms that suggests a wrong scale. Regular waves reach it only if their
# reflection coefficient is at least 0.2, with one gauge near a node.
UNEQUAL = 1.5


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
        The share of the variance that the sensors could separate. The rest counts as incident.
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
    x = (places - places[0])[:, None]
    water = {"depth": depth, "current": current, "gravity": gravity}
    t = Transform(first, rate, distance=float(np.abs(x).max()), **water)
    spectra = np.array([t.forward(signal) for signal in signals])
    reflected, usable = _fit(t, spectra.copy(), x, None if u is None else z)
    energy, wavelength = np.abs(spectra[0]) ** 2, 2 * np.pi / t.peak_wavenumber
    share = float(np.sum(usable * energy) / energy.sum())
    # This range keeps a margin from no spacing and from half a wavelength, where the fit fails.
    advice = (
        f"Space two gauges 0.1 to 0.4 of a wavelength apart ({0.1 * wavelength:.2g} to "
        f"{0.4 * wavelength:.2g} m), or use a velocity probe near the surface."
    )
    if share < LEAST_SHARE:
        raise InputError(
            f"These sensors cannot separate the two directions. {advice}", code="cannot-separate"
        )
    if t.valid.sum() < 2:
        raise InputError(
            "No valid samples remain after those near the ends of the record are left out. Give "
            "a longer record, or crop less.",
            code="too-short",
        )
    backward, forward = t.inverse(np.array([usable * reflected, usable * (spectra[0] - reflected)]))
    coefficient = float(backward[t.valid].std() / max(forward[t.valid].std(), 1e-150))
    warnings: list[str] = []
    if share < ENOUGH_SHARE:
        warnings.append(
            Message(
                f"Only {share:.0%} of the variance could be separated, which is less than "
                f"{ENOUGH_SHARE:.0%}. {advice}",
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
    warnings += _size_warnings(gauges.std(axis=1))
    incident = t.inverse(spectra[0]) - backward
    return Separation(incident, backward, t.valid, coefficient, share, gravity, tuple(warnings))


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


def _fit(
    t: Transform, spectra: ComplexArray, x: FloatArray, z: float | None
) -> tuple[ComplexArray, FloatArray]:
    """Return the reflected components, and a weight from 0 to 1 for how reliable each one is.

    `spectra` has a row for each sensor. With a level `z`, the last row is a velocity.
    """
    k_in, k_back = t.k, t.backward_wavenumber()
    usable = np.isfinite(k_in + k_back).astype(float)
    # The reading of each sensor in an incident and in a reflected wave of unit amplitude.
    a, b = np.exp(-1j * np.nan_to_num(k_in) * x), np.exp(1j * np.nan_to_num(k_back) * x)
    if z is not None:
        u_in, weight_in = velocity_response(t, k_in, z, t.current)
        u_back, weight_back = velocity_response(t, k_back, z, -t.current)
        # Convert the probe's row to metres of elevation, and ignore waves that it cannot detect.
        row = np.array([a[-1], -b[-1] * u_back / u_in, spectra[-1] / u_in])
        a[-1], b[-1], spectra[-1] = weight_in * weight_back * row
    else:
        nearest = np.diff(np.unique(x)).min(initial=np.inf)  # Infinite if all are in one place.
        usable *= 1 - ramp(np.nan_to_num(k_in) / (2 * np.pi) * min(nearest, 1e9), *FURTHEST)
    aa, bb, ab = (np.sum(p.conj() * q, axis=0) for p, q in ((a, a), (b, b), (a, b)))
    determinant = (aa * bb).real - np.abs(ab) ** 2
    usable *= ramp(determinant / (aa * bb).real, *CONDITION)
    fitted = aa * np.sum(b.conj() * spectra, axis=0) - ab.conj() * np.sum(
        a.conj() * spectra, axis=0
    )
    return fitted / np.maximum(determinant, 1e-12), usable  # Where it is 0, so is `usable`.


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
