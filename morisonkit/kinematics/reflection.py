"""Telling the waves that come from the wavemaker from those that the beach sends back."""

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
from morisonkit.data import Record
from morisonkit.kinematics.components import Transform, ramp
from morisonkit.kinematics.gauge import velocity_response

# Sensors that see the two trains alike cannot separate them. For two gauges the measure is
# sin² kΔx, and 0.1 is a spacing within 0.05 wavelengths of a multiple of half a wavelength.
CONDITION = (0.03, 0.1)
FURTHEST = (0.5, 0.75)  # Wavelengths. Over longer spacings, small errors in k spoil the phase.
UNEQUAL = 1.5  # The ratio of two gauges' rms above which a wrong scale is suspected.


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """The `incident` and `reflected` surface at the first gauge, which add up to its record.

    `share` is the part of the variance that the sensors could separate; the rest is counted as
    incident. `coefficient` is reflected over incident rms height in that part. `valid` is false
    where the ends of the record spoil the result.
    """

    incident: FloatArray
    reflected: FloatArray
    valid: BoolArray
    coefficient: float
    share: float
    gravity: float
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        summary = (
            f"Separation: reflection coefficient {self.coefficient:.3f}, from {self.share:.0%} of "
            f"the variance, g {self.gravity:g} m/s²"
        )
        return "\n  Warning: ".join([summary, *self.warnings])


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

    Give a row of `eta` for each of two or more gauges, with their `positions` along x in metres;
    or one gauge, with the velocity `u` at level `z`. That probe stands at the first gauge, unless
    `u_position` is given.

    >>> from morisonkit.kinematics import wavenumber
    >>> t, x, k = np.arange(4000) / 20, np.array([[0.0], [2.0]]), wavenumber(2.0, 5)
    >>> gauges = np.cos(k * x - 2 * t) + 0.3 * np.cos(k * x + 2 * t)
    >>> round(separate_waves(gauges, 20, depth=5, positions=[0, 2]).coefficient, 2)
    0.3
    """
    singles(rate=rate, depth=depth, z=z, u_position=u_position, current=current, gravity=gravity)
    gauges, places = (
        np.atleast_2d(finite("elevation", eta)),
        np.ravel(finite("position", positions)),
    )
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
                code="shape-mismatch",
            )
        in_water(z, depth)
        places = np.append(
            places, places[0] if u_position is None else finite("position", u_position)
        )
    x = (places - places[0])[:, None]
    water = {"depth": depth, "current": current, "gravity": gravity}
    t = Transform(first, rate, distance=float(np.abs(x).max()), **water)
    seen = np.array([t.forward(signal) for signal in signals])
    reflected, usable = _fit(t, seen.copy(), x, None if u is None else z)
    energy, wavelength = np.abs(seen[0]) ** 2, 2 * np.pi / t.peak_wavenumber
    share = float(np.sum(usable * energy) / energy.sum())
    remedy = (
        f"Space two gauges 0.1 to 0.4 of a wavelength apart ({0.1 * wavelength:.2g} to "
        f"{0.4 * wavelength:.2g} m), or use a velocity probe near the surface."
    )
    if share < 0.01:
        raise InputError(
            f"These sensors cannot separate the two directions. {remedy}", code="cannot-separate"
        )
    if t.valid.sum() < 2:
        raise InputError(
            "No valid samples remain after those near the ends of the record are left out. Give "
            "a longer record, or crop less.",
            code="too-short",
        )
    echo, onward = t.inverse(np.array([usable * reflected, usable * (seen[0] - reflected)]))
    coefficient = float(echo[t.valid].std() / max(onward[t.valid].std(), 1e-150))
    warnings: list[str] = []
    if share < 0.8:
        warnings.append(
            Message(
                f"Only {share:.0%} of the variance could be separated, which is less than 80%. "
                + remedy,
                code="partly-separated",
            )
        )
    if coefficient > 1.05:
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
    incident = t.inverse(seen[0]) - echo
    return Separation(incident, echo, t.valid, coefficient, share, gravity, tuple(warnings))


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
    t: Transform, seen: ComplexArray, x: FloatArray, z: float | None
) -> tuple[ComplexArray, FloatArray]:
    """Return the reflected components, and how far each can be trusted, from 0 to 1.

    `seen` has a row for each sensor. With a level `z`, the last is a velocity.
    """
    k_in, k_back = t.k, t.backward_wavenumber()
    usable = np.isfinite(k_in + k_back).astype(float)
    # What each sensor reads under a unit wave of each train.
    a, b = np.exp(-1j * np.nan_to_num(k_in) * x), np.exp(1j * np.nan_to_num(k_back) * x)
    if z is not None:
        (ahead, felt), (back, also) = (
            velocity_response(t, k, z, sign * t.current) for sign, k in ((1, k_in), (-1, k_back))
        )
        # In metres of surface, like the gauges, and ignored where the probe feels nothing.
        a[-1], b[-1], seen[-1] = (
            felt * also * np.array([a[-1], -b[-1] * back / ahead, seen[-1] / ahead])
        )
    else:
        nearest = np.diff(np.unique(x)).min(initial=np.inf)
        usable *= 1 - ramp(np.nan_to_num(k_in) / (2 * np.pi) * min(nearest, 1e9), *FURTHEST)
    aa, bb, ab = (np.sum(p.conj() * q, axis=0) for p, q in ((a, a), (b, b), (a, b)))
    determinant = (aa * bb).real - np.abs(ab) ** 2
    usable *= ramp(determinant / (aa * bb).real, *CONDITION)
    fitted = aa * np.sum(b.conj() * seen, axis=0) - ab.conj() * np.sum(a.conj() * seen, axis=0)
    return fitted / np.maximum(determinant, 1e-12), usable


def by_channel(record: Record, gauges: Mapping[str, float]) -> dict[str, float]:
    """Return the position of each of `gauges`, under the name of its channel."""
    instance("'gauges' argument", gauges, Mapping, "each name and distance, as in {'WG2': 0.4}")
    return {_channel_name(record, name): x for name, x in gauges.items()}


def scaled_like_eta(record: Record, gauges: Mapping[str, float], factor: float | None) -> Record:
    """Multiply `gauges` by the `factor` that `eta` has had, but for those that are in metres."""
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


def _channel_name(record: Record, name: str) -> str:
    """Return the channel of another gauge, which may be called by its name or by its column."""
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
