"""A measured surface taken apart into linear waves, from which any level's motion follows."""

import numpy as np

from morisonkit._base import BoolArray, ComplexArray, FloatArray, InputError
from morisonkit._linear_theory import depth_factors
from morisonkit.kinematics.transform import Transform, ramp

LONG_WAVES = (0.4, 0.6)  # In peak frequencies: a wavemaker makes nothing below about half.
WHEELER_LEVELS = 12


class Components:
    """The Fourier components of a gauge's record, moved `offset` metres down the flume.

    `reflected` is the part of the gauge's record that travels the other way. If the long waves
    are `standing`, they are given no velocity. `gain` filters them all. At the cylinder, `eta` is
    the surface, and `incident` the components that travel forwards.
    """

    def __init__(
        self,
        transform: Transform,
        gauge: ComplexArray,
        *,
        gain: FloatArray,
        offset: float,
        reflected: ComplexArray | None = None,
        standing: bool = False,
    ) -> None:
        self.transform, self.depth = transform, transform.depth
        omega, current = transform.omega, transform.current
        parts = [(1, transform.k, gauge if reflected is None else gauge - reflected)]
        parts += [] if reflected is None else [(-1, transform.backward_wavenumber(), reflected)]
        self.warnings = _blocking_warnings(gauge * gain, np.isfinite(transform.k), current)
        moving = ramp(omega / (2 * np.pi * transform.peak), *LONG_WAVES) if standing else 1.0
        spectrum = np.zeros(omega.size, dtype=complex) if offset else gauge * gain
        self.incident = np.zeros(omega.size, dtype=complex)
        self._trains = []
        for sign, k, amplitude in parts:
            # A current blocks all waves above some frequency, and the filter leaves none.
            band = slice(np.count_nonzero(np.isfinite(k) & (gain > 1e-7)))
            shifted = (amplitude * gain)[band] * np.exp(-1j * sign * k[band] * offset)
            spectrum[band] += shifted if offset else 0
            self.incident[band] += shifted if sign > 0 else 0
            intrinsic = (omega - sign * k * current) * moving
            self._trains.append((sign, k[band], intrinsic[band] * shifted))
        self.eta = transform.inverse(spectrum)
        if self.eta.min() <= -self.depth:
            raise InputError(
                f"The surface falls to {self.eta.min():.3g} m, below the bed at {-self.depth:g} m. "
                "Check the depth, and that the elevation is in metres (--scale eta=FACTOR)."
            )

    def motion(self, z: float) -> FloatArray:
        """Return the rows u, w and ∂u/∂t by linear theory, at a level in the still water."""
        spectra = np.zeros((3, self.transform.omega.size), dtype=complex)
        for sign, k, orbital in self._trains:
            along, up = depth_factors(k, z, self.depth)
            u = sign * along * orbital
            spectra[:, : k.size] += [u, 1j * up * orbital, 1j * self.transform.omega[: k.size] * u]
        rows = self.transform.inverse(spectra)
        rows[0] += self.transform.current
        return rows

    def stretched(self, z: FloatArray | float) -> FloatArray:
        """Return the motion by Wheeler's rule: that of linear theory at (z + d)/(1 + η/d) − d.

        That level moves, so the motion is interpolated between a few fixed ones. The polynomial
        is in ln(1 − kz), at Chebyshev points, which follows short waves near the top.
        """
        level = np.minimum((z + self.depth) / (1 + self.eta / self.depth) - self.depth, 0)
        k = 25 * self.transform.peak_wavenumber
        s = np.log1p(-k * level)
        if (span := np.ptp(s)) < 1e-9:
            return self.motion(float(level[0]))
        count = min(int(4 + 3 * span), WHEELER_LEVELS)
        angles = np.pi * (np.arange(count) + 0.5) / count
        total, weights = np.zeros((3, s.size)), np.zeros(s.size)
        for number, angle in enumerate(angles):  # The barycentric formula.
            node = s.min() + span * (1 + np.cos(angle)) / 2
            weight = (-1) ** number * np.sin(angle) / (s - node + 1e-100)
            total += weight * self.motion(-np.expm1(node) / k)
            weights += weight
        return total / weights


def _blocking_warnings(amplitude: ComplexArray, free: BoolArray, current: float) -> tuple[str, ...]:
    energy = np.abs(amplitude) ** 2
    if (blocked := energy[~free].sum()) <= 0.01 * energy.sum():
        return ()
    return (
        f"{blocked / energy.sum():.0%} of the gauge's variance (more than 1%) is in waves that a "
        f"current of {current:g} m/s would block, and was left out. Check its size and sign.",
    )
