"""A record as a sum of linear waves: its Fourier components, and the motion under them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import ndimage

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, positive, within
from morisonkit._core.linear_waves import depth_factors, group_velocity, wavenumber_or_nan
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data.signal import ORDER, Padding, hann, peak_frequency
from morisonkit.kinematics.continuation import continued, is_steady
from morisonkit.kinematics.dispersion import wavenumber

# The change from long waves to ordinary ones, in multiples of the peak frequency. A wavemaker
# makes almost no waves below half of that frequency.
LONG_WAVES = (0.4, 0.6)
# The wavenumber of the shortest waves that matter, over that of the peak. The default low-pass is
# at five times the peak frequency, and in deep water k is proportional to the frequency squared.
SHORTEST_WAVES = 25
WHEELER_LEVELS = 12  # The most levels to interpolate between. Each costs three inverse transforms.
GAP_TAPER = 4  # Peak periods. Averaging over several waves keeps a cut wave from biasing the mean.
LEAST_GAIN = 1e-7  # Components that the filter reduces below this are skipped, to save time.
UNFELT = 45  # A wave that decays by exp(−45) more than the peak is lost in the rounding error.
FADE = 24  # Peak periods over which a predicted end fades. This is about one period of a seiche.
MOST_BLOCKED = 0.01  # Losing this share of the variance lowers the wave height by only 0.5%.


class Transform:
    """The Fourier transform of records that are as long as `signal`, and are not periodic.

    The `peak` frequency, by default that of `signal`, sets the time scales. Each end is extended by
    its mirror image, which is tapered to zero. The extension is not the true signal, so the result
    is unreliable for one peak period at each end, and for longer if the waves must travel a
    `distance`. `valid` marks the other samples. A component varies as exp(iωt − ikx), and its `k`
    is NaN if the current blocks it.

    With `predict`, the ends are extended by linear prediction instead. That is slower, but it adds
    no long waves, which a separation would magnify. It is also used for a steady regular wave that
    would lose most of its record to the `distance`, and the distance then needs no margin.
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
        predict: bool = False,
        peak: float | None = None,
    ) -> None:
        within("distance", distance, -1e9, 1e9, "m")
        self.rate, self.depth, self.current, self.gravity = rate, depth, current, gravity
        self.peak = peak or peak_frequency(signal, rate)
        k = wavenumber(2 * np.pi * self.peak, depth, current=current, gravity=gravity)
        self.peak_wavenumber = float(k)
        # Short waves travel more slowly than the peak, so allow for half of its group velocity.
        speed = (group_velocity(k, depth, gravity) + current) / 2
        margin = int(np.ceil(rate * (1 / self.peak + abs(distance) / speed)).clip(max=signal.size))
        period, travel = rate / self.peak, rate * abs(distance) / speed  # Both are in samples.
        reach = margin + int(FADE * period)
        # The peak crosses the distance in half of `travel`. A steady wave is not continued for
        # longer than it was recorded, because its period is not known well enough for that.
        costly = 0 < travel < 2 * signal.size and 4 * margin > signal.size
        steady = bool(costly and is_steady(signal, period))
        if steady:
            margin = int(np.ceil(period))
        self.valid = np.zeros(signal.size, dtype=bool)
        self.valid[margin : signal.size - margin] = True
        self.predicts = predict or steady
        self._predicted = reach if self.predicts else 0
        # The mirror image is two peak periods long. The zeros stop waves from wrapping around.
        mirrored = 0 if self._predicted else max(1, int(2 * rate / self.peak))
        self._padding = Padding(signal.size + 2 * self._predicted, mirrored, 2 * margin)
        start = self._padding.window.start + self._predicted
        self.window, self.length = slice(start, start + signal.size), self._padding.length
        self.omega = 2 * np.pi * self._padding.frequency(rate)
        self.omega[0] = 1e-6 * self.omega[1]  # The mean is treated as a very long wave.
        self.k = wavenumber_or_nan(self.omega, depth, current, gravity)

    def forward(self, signal: FloatArray, holes: BoolArray | None = None) -> ComplexArray:
        """Return the components of a signal, or of each row, about a mean that ignores `holes`."""
        weights = hann(signal.shape[-1])
        if holes is not None and holes.any():
            # A gap cuts through a wave as an end does, so the weights are tapered there too.
            distance = ndimage.distance_transform_cdt(~holes).astype(float)
            weights = weights * ramp(distance, 0, GAP_TAPER * self.rate / self.peak)
        # The weights must not all be zero.
        values = signal - np.average(signal, axis=-1, weights=weights + 1e-300, keepdims=True)
        if self._predicted:
            period, count = self.rate / self.peak, np.arange(self._predicted, dtype=float)
            values, fade = continued(values, count.size, period), ramp(count, 0, FADE * period)
            values[..., : count.size] *= fade
            values[..., -count.size :] *= fade[::-1]
        return self._padding.forward(values)

    def inverse(self, spectrum: ComplexArray) -> FloatArray:
        """Return the signal, or a row for each row of components. Missing high ones are zero."""
        whole = self._padding.inverse(spectrum)
        return whole[..., self._predicted : whole.shape[-1] - self._predicted]

    def gain(self, cutoff: float) -> FloatArray:
        """Return the factor by which `data.lowpass` multiplies each component."""
        if positive("low-pass cutoff", cutoff, "Hz") >= self.rate / 2:
            return np.ones(self.omega.size)
        if cutoff < 1e-6 * self.rate:  # One period of this cutoff is a million samples.
            raise InputError(
                f"A low-pass at {cutoff:g} Hz removes the whole signal. Raise the cutoff",
                o.LOWPASS,
                ".",
                code="lowpass-too-low",
            )
        ratio = np.tan(self.omega / (2 * self.rate)) / np.tan(np.pi * cutoff / self.rate)
        return 1 / (1 + ratio ** (2 * ORDER))

    def backward_wavenumber(self) -> FloatArray:
        """Return the magnitude of k for waves that travel towards −x."""
        return wavenumber_or_nan(self.omega, self.depth, -self.current, self.gravity)


def ramp(x: FloatArray, start: float, end: float) -> FloatArray:
    """Rise smoothly from 0 at `start` to 1 at `end`. A sharp cut in a spectrum causes ringing."""
    return np.sin(np.pi / 2 * np.clip((x - start) / (end - start), 0, 1)) ** 2


class Components:
    """The Fourier components of a gauge's record, moved `offset` metres downwave.

    `reflected` is the part of the record that travels in the opposite direction. If the long waves
    are `standing`, they are given no velocity. `gain` filters all the components. At the new
    position, `eta` is the surface, and `incident` holds the components that travel towards +x.
    `reflected` then holds those that travel towards −x.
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
        parts = [(1, transform.k, gauge)]  # The direction, the wavenumbers and the amplitudes.
        if reflected is not None:
            backward = transform.backward_wavenumber()
            parts = [(1, transform.k, gauge - reflected), (-1, backward, reflected)]
        self.warnings = _blocking_warnings(gauge * gain, np.isfinite(transform.k), current)
        moving = ramp(omega / (2 * np.pi * transform.peak), *LONG_WAVES) if standing else 1.0
        spectrum = np.zeros(omega.size, dtype=complex) if offset else gauge * gain
        self.incident, self.reflected = np.zeros((2, omega.size), dtype=complex)
        self._trains = []
        for sign, k, amplitude in parts:
            # Both the current and the filter remove only the waves above some frequency.
            band = slice(np.count_nonzero(np.isfinite(k) & (gain > LEAST_GAIN)))
            shifted = (amplitude * gain)[band] * np.exp(-1j * sign * k[band] * offset)
            if offset:
                spectrum[band] += shifted
            (self.incident if sign > 0 else self.reflected)[band] = shifted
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

    def motion(self, z: float, *, vertical: bool = True) -> FloatArray:
        """Return the rows u, w and ∂u/∂t by linear theory, at or below still water level.

        The row w is left out unless `vertical` is set, which saves almost half of the time.
        """
        spectra = np.zeros((3 if vertical else 2, self.transform.omega.size), dtype=complex)
        self._add_velocity(spectra[0], z)
        np.multiply(spectra[0], self._rate, out=spectra[-1])
        for _, k, orbital in self._trains if vertical else ():
            spectra[1, : k.size] += 1j * depth_factors(k, z, self.depth)[1] * orbital
        rows = self.transform.inverse(spectra)
        rows[0] += self.transform.current
        return rows

    def profile(self, z: FloatArray, dz: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return a row of u for each level z, and Σ ∂u/∂t dz, which needs only one transform."""
        u = np.empty((z.size, self.eta.size))
        total = np.zeros(self.transform.omega.size, dtype=complex)
        for first in range(0, z.size, 2):  # Two rows take little longer to transform than one.
            pair = slice(first, first + 2)
            spectra = np.zeros((z[pair].size, total.size), dtype=complex)
            for spectrum, level, length in zip(spectra, z[pair], dz[pair], strict=True):
                self._add_velocity(spectrum, level)
                total += length * spectrum
            np.add(self.transform.inverse(spectra), self.transform.current, out=u[pair])
        return u, self.transform.inverse(total * self._rate)

    def _add_velocity(self, spectrum: ComplexArray, z: float) -> None:
        most = self.transform.peak_wavenumber + UNFELT / max(-z, 1e-300)
        for all_k, scaled in self._horizontal:
            k = all_k[: np.searchsorted(all_k, most)]
            factor = np.exp(k * z) + np.exp(-k * (z + 2 * self.depth))  # As in `depth_factors`.
            spectrum[: k.size] += factor * scaled[: k.size]

    @cached_property
    def _horizontal(self) -> list[tuple[FloatArray, ComplexArray]]:
        """For each train, k and the part of the components of u that is the same at all levels."""
        return [
            (k, orbital * (-sign / np.expm1(-2 * k * self.depth)))
            for sign, k, orbital in self._trains
        ]

    @cached_property
    def _rate(self) -> ComplexArray:
        return np.asarray(1j * self.transform.omega, dtype=complex)

    def stretched(self, z: FloatArray | float, *, vertical: bool = True) -> FloatArray:
        """Return the motion by Wheeler stretching: linear theory at (z + d)/(1 + η/d) − d.

        That level changes with time, so the motion is interpolated between a few fixed levels.
        They are Chebyshev points in ln(1 − kz). This puts more of them near the surface, where
        the motion under short waves changes quickly with depth.
        """
        level = np.minimum((z + self.depth) / (1 + self.eta / self.depth) - self.depth, 0)
        k = SHORTEST_WAVES * self.transform.peak_wavenumber
        s = np.log1p(-k * level)
        span = np.ptp(s)
        if span < 1e-9:  # The level does not move, as at the bed.
            return self.motion(float(level[0]), vertical=vertical)
        count = min(int(4 + 3 * span), WHEELER_LEVELS)  # A wider range needs more levels.
        angles = np.pi * (np.arange(count) + 0.5) / count
        total, weights = np.zeros((3 if vertical else 2, s.size)), np.zeros(s.size)
        for number, angle in enumerate(angles):  # Barycentric interpolation.
            node = s.min() + span * (1 + np.cos(angle)) / 2
            weight = (-1) ** number * np.sin(angle) / (s - node + 1e-100)  # s may be a node.
            rows = self.motion(-np.expm1(node) / k, vertical=vertical)
            rows *= weight
            total += rows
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
