"""The Fourier transform of a record that is not periodic."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, positive, within
from morisonkit._core.linear_waves import depth_factors, group_velocity, wavenumber_or_nan
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data.signal import ORDER, Padding, peak_frequency
from morisonkit.kinematics.dispersion import wavenumber

LONG_WAVES = (0.4, 0.6)  # In peak frequencies: a wavemaker makes nothing below about half.
WHEELER_LEVELS = 12
MOST_BLOCKED = 0.01  # Losing this share of the variance lowers the wave height by only 0.5%.


class Transform:
    """To and from the components of signals as long as `signal`, whose peak sets the scales.

    Each end is continued by its mirror image, faded out. That is a guess, and it spoils one peak
    period at each end, more if the waves have to travel a `distance`. `valid` marks the rest.
    A component goes as exp(iωt − ikx), and `k` is NaN where the current blocks it.
    """

    def __init__(
        self,
        signal: FloatArray,
        rate: float,
        *,
        depth: float,
        current: float,
        gravity: float,
        distance: float = 0.0,
    ) -> None:
        within("distance", distance, -1e9, 1e9, "m")
        self.rate, self.depth, self.current, self.gravity = rate, depth, current, gravity
        self.peak = peak_frequency(signal, rate)
        k = wavenumber(2 * np.pi * self.peak, depth, current=current, gravity=gravity)
        self.peak_wavenumber = float(k)
        # Short waves are the slowest, so allow for half the speed of the peak's energy.
        speed = (group_velocity(k, depth, gravity) + current) / 2
        spoiled = int(np.ceil(rate * (1 / self.peak + abs(distance) / speed)).clip(max=signal.size))
        self.valid = np.zeros(signal.size, dtype=bool)
        self.valid[spoiled : signal.size - spoiled] = True
        self._padding = Padding(signal.size, max(1, int(2 * rate / self.peak)), 2 * spoiled)
        self.window, self.length = self._padding.window, self._padding.length
        self.omega = 2 * np.pi * self._padding.frequency(rate)
        self.omega[0] = 1e-6 * self.omega[1]  # The limit of a very long wave.
        self.k = wavenumber_or_nan(self.omega, depth, current, gravity)

    def forward(self, signal: FloatArray, holes: BoolArray | None = None) -> ComplexArray:
        """Return the components of a signal about its mean level, which `holes` do not sway."""
        weights = np.hanning(signal.size + 2)[1:-1]
        if holes is not None and holes.any():
            # Like the ends, a hole cuts through waves, so the weights fade towards it too.
            distance = ndimage.distance_transform_cdt(~holes).astype(float)
            weights *= ramp(distance, 0, 4 * self.rate / self.peak)
        return self._padding.forward(signal - np.average(signal, weights=weights + 1e-300))

    def inverse(self, spectrum: ComplexArray) -> FloatArray:
        """Return the signal, or a row for each row of components. Missing high ones are zero."""
        return self._padding.inverse(spectrum)

    def gain(self, cutoff: float) -> FloatArray:
        """Return what `data.lowpass` multiplies each component by."""
        if positive("low-pass cutoff", cutoff, "Hz") >= self.rate / 2:
            return np.ones(self.omega.size)
        if cutoff < 1e-6 * self.rate:
            raise InputError(
                f"A low-pass at {cutoff:g} Hz removes the whole signal. Raise the cutoff",
                o.LOWPASS,
                ".",
                code="lowpass-too-low",
            )
        ratio = np.tan(self.omega / (2 * self.rate)) / np.tan(np.pi * cutoff / self.rate)
        return 1 / (1 + ratio ** (2 * ORDER))

    def backward_wavenumber(self) -> FloatArray:
        """Return the size of k for waves that travel towards −x, against the others."""
        return wavenumber_or_nan(self.omega, self.depth, -self.current, self.gravity)


def ramp(x: FloatArray, start: float, end: float) -> FloatArray:
    """Rise smoothly from 0 at `start` to 1 at `end`. A sharp edge in frequency rings in time."""
    return np.sin(np.pi / 2 * np.clip((x - start) / (end - start), 0, 1)) ** 2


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
                "Check the depth",
                o.DEPTH,
                ", and that the elevation is in metres",
                Remedy(o.SCALE, {"eta": ...}),
                ".",
                code="surface-below-bed",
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
    blocked, total = energy[~free].sum(), energy.sum()
    if blocked <= MOST_BLOCKED * total:
        return ()
    warning = Message(
        f"{blocked / total:.0%} of the gauge's variance (more than {MOST_BLOCKED:.0%}) is in waves "
        f"that a current of {current:g} m/s would block. These waves were left out. Check the "
        "size and the sign of the current",
        o.CURRENT,
        ".",
        code="blocked-energy",
    )
    return (warning,)
