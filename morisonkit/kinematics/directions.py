"""The least-squares fit of two opposite waves to the sensors of a flume, at each frequency."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import ComplexArray, FloatArray
from morisonkit.kinematics.components import LONG_WAVES, Transform, ramp
from morisonkit.kinematics.gauge import velocity_response

# Sensors that respond in the same way to both directions cannot separate them. A component is
# tapered out between these two values of the fit's relative determinant. For two gauges that is
# sin² kΔx, and 0.1 means a spacing within 0.05 wavelengths of a multiple of half a wavelength.
CONDITION = (0.03, 0.1)
# With three or more gauges the residual shows the error, so the determinant may be this many times
# smaller. For long waves it may be much smaller: a seiche is far longer than any row of gauges.
LEEWAY, LONG_LEEWAY = 3, 100
# Two gauges are also tapered out between these two spacings, in wavelengths. Over a longer
# distance, a small error in k gives a large error in the phase, and no residual shows it.
FURTHEST = (0.5, 0.75)
# The standard error of the reflected wave, over the amplitude at the gauges. A component is tapered
# out between these values, because the error is then as large as the reflection from a beach.
UNCERTAIN = (0.3, 0.8)
SMOOTHING = 0.05  # Of the peak frequency. Spectra are averaged over this width, to reduce scatter.
# The misfit is tapered out between these multiples of the peak frequency. Above them are the bound
# harmonics, which fit no pair of free waves, however good the gauges are.
HARMONICS = (1.4, 1.8)


class Directions(NamedTuple):
    """The two waves at the first gauge, with a value for each component.

    `possible` is a weight from 0 to 1 for whether the sensors' places can separate the component.
    `usable` also allows for their noise. `misfit` is the gauges' relative rms error near the peak.
    """

    incident: ComplexArray
    reflected: ComplexArray
    possible: FloatArray
    usable: FloatArray
    misfit: float


def fit_directions(
    t: Transform, spectra: ComplexArray, x: FloatArray, z: float | None
) -> Directions:
    """Fit the waves to `spectra`, which has a row for the sensor at each `x`.

    With a level `z`, the last row is a velocity.
    """
    k_in, k_back = t.k, t.backward_wavenumber()
    possible = np.isfinite(k_in + k_back).astype(float)
    # The reading of each sensor in an incident and in a reflected wave of unit amplitude.
    a = np.exp(-1j * np.outer(x, np.nan_to_num(k_in)))
    b = np.exp(1j * np.outer(x, np.nan_to_num(k_back)))
    gauges = slice(None if z is None else -1)
    places = np.unique(x[gauges])
    if z is not None:
        u_in, weight_in = velocity_response(t, k_in, z, t.current)
        u_back, weight_back = velocity_response(t, k_back, z, -t.current)
        # Convert the probe's row to metres of elevation, and ignore waves that it cannot detect.
        spectra = spectra.copy()
        row = np.array([a[-1], -b[-1] * u_back / u_in, spectra[-1] / u_in])
        a[-1], b[-1], spectra[-1] = weight_in * weight_back * row
    elif places.size < 3:
        possible *= _near_enough(np.nan_to_num(k_in) * np.ptp(places))
    aa, bb, ab, ay, by = (
        np.sum(p.conj() * q, axis=0)
        for p, q in ((a, a), (b, b), (a, b), (a, spectra), (b, spectra))
    )
    determinant = (aa * bb).real - np.abs(ab) ** 2
    condition = determinant / (aa * bb).real
    determinant = np.maximum(determinant, 1e-12)  # Where it is 0, so is `possible`.
    reflected = (aa * by - ab.conj() * ay) / determinant
    incident = (ay - ab * reflected) / aa
    if places.size < 3:
        possible *= ramp(condition, *CONDITION)
        return Directions(incident, reflected, possible, possible, 0.0)

    long = long_waves(t)
    possible *= ramp(condition * (LEEWAY + LONG_LEEWAY * long), *CONDITION)
    residual = (spectra - a * incident - b * reflected)[gauges] * np.isfinite(k_in + k_back)
    count = len(residual)  # The fit takes two degrees of freedom from these.
    noise, power = inner_power(t, residual) * count / (count - 2), inner_power(t, spectra[gauges])
    width = 2 * int(SMOOTHING * t.peak * t.length / t.rate / 2) + 3
    # A seiche is a narrow line, whose power must not be spread over the noise beside it.
    signal = np.minimum(_smoothed(power, width), 3 * _smoothed(power, 3))
    variance = _smoothed(noise, width) / signal * aa.real / determinant
    usable = possible * (1 - ramp(np.sqrt(variance), *UNCERTAIN))
    band = (1 - long) * (1 - ramp(t.omega / (2 * np.pi * t.peak), *HARMONICS))
    misfit = float(np.sqrt(band @ noise / (band @ power + 1e-300)))
    return Directions(incident, reflected, possible, usable, misfit)


def long_waves(t: Transform) -> FloatArray:
    """Return a weight that is 1 for the components far below the peak, and 0 for the others."""
    return 1 - ramp(t.omega / (2 * np.pi * t.peak), *LONG_WAVES)


def inner_power(t: Transform, spectra: ComplexArray) -> FloatArray:
    """Return the mean power of the rows in each component, from the valid samples alone."""
    distance = ndimage.distance_transform_cdt(t.valid).astype(float)
    # The weights rise over two peak periods, which keeps the peak from leaking into the long waves.
    inside = t.inverse(spectra) * ramp(distance, 0, min(2 * t.rate / t.peak, distance.max()))
    return np.asarray(np.mean(np.abs(np.fft.rfft(inside, t.length)) ** 2, axis=0))


def best_spacing(t: Transform, power: FloatArray) -> float:
    """Return the spacing of two gauges, in m, that separates the most of this `power`."""
    k = np.nan_to_num(t.k)
    spacings = np.linspace(0.1, 0.4, 13) * 2 * np.pi / t.peak_wavenumber
    # Unlike the taper by CONDITION, sin² has one highest point even for a regular wave.
    scores = [power @ (np.sin(k * x) ** 2 * _near_enough(k * x)) for x in spacings]
    return float(spacings[np.argmax(scores)])


def _near_enough(phase: FloatArray) -> FloatArray:
    return 1 - ramp(phase / (2 * np.pi), *FURTHEST)


def _smoothed(power: FloatArray, width: int) -> FloatArray:
    for _ in range(2):
        power = ndimage.uniform_filter1d(power, width)
    return np.maximum(power, 1e-14 * power.max() + 1e-300)  # A running sum has rounding errors.
