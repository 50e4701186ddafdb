"""A run of the virtual flume, from the sea to what the sensors record."""

from __future__ import annotations

from dataclasses import asdict, replace

import numpy as np
from scipy import fft, ndimage

from morisonkit._core.checks import GRAVITY, ComplexArray, FloatArray, one_of, positive, within
from morisonkit._core.linear_waves import depth_factors, group_velocity, wavenumber_or_nan
from morisonkit._core.messages import InputError
from morisonkit._core.options import DEFAULT_RUN, ROLES
from morisonkit.data import Record, split_waves
from morisonkit.flume.imperfections import (
    Imperfections,
    coefficient_factors,
    over_time,
    vortex_coefficients,
)
from morisonkit.flume.runs import RUNS, Run
from morisonkit.kinematics import wavenumber
from morisonkit.loads import drag_force, keulegan_carpenter, morison_force
from morisonkit.loads.strips import pile_levels
from morisonkit.pvm import Calibration, Meter
from morisonkit.pvm.calibration import describe
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.meter import Balance, turned
from morisonkit.seas.spectra import jonswap_shape

BAND = (0.5, 4.0)  # What the wavemaker makes, in peak frequencies.
BEACH_DISTANCE = 16.0  # m from the fixed cylinder, as in the Delta Flume.
MARGIN = 10  # Peak periods simulated before and after the record, so that it is not periodic.
MOST_SAMPLES = 10_000_000
COEFFICIENTS = (1.2, 3.0)  # Round values of Cd and Cm, picked for teaching.
_OF_A_CYLINDER = ("kc_variation", "scatter", "shedding")


class Sea:
    """Incident and reflected waves over `size` samples, after which they repeat."""

    def __init__(
        self, run: Run, reflection: float, size: int, rate: float, random: np.random.Generator
    ) -> None:
        self._run, self._size = run, size
        self._omega = 2 * np.pi * fft.rfftfreq(size, 1 / rate)
        phases = np.exp(2j * np.pi * random.random((self._omega.size, 2))).T
        self._trains = [self._train(+1, phases[0])]
        if reflection:
            # A fixed cylinder sees each wave again after its trip to the beach and back. A towed
            # one meets the echo at another frequency, where its phase is as good as random.
            bins, k, orbital, height = self._train(-1, phases[1 if run.current else 0])
            echo = reflection * np.exp(-2j * k * BEACH_DISTANCE)
            self._trains.append((bins, k, echo * orbital, echo * height))

    def elevation(self) -> FloatArray:
        """Return η at the cylinder."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for bins, _, _, height in self._trains:
            spectrum[bins] += height
        return self._in_time(spectrum)

    def motion(self, z: float) -> tuple[FloatArray, FloatArray]:
        """Return u, relative to the cylinder, and ∂u/∂t."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for bins, k, orbital, _ in self._trains:
            spectrum[bins] += orbital * depth_factors(k, z, self._run.depth)[0]
        u, a = self._in_time(spectrum), self._in_time(1j * self._omega * spectrum)
        return u + self._run.current, a

    def vertical_motion(self, z: float) -> tuple[FloatArray, FloatArray]:
        """Return w and ∂w/∂t."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for direction, (bins, k, orbital, _) in zip((1, -1), self._trains, strict=False):
            spectrum[bins] += 1j * direction * orbital * depth_factors(k, z, self._run.depth)[1]
        return self._in_time(spectrum), self._in_time(1j * self._omega * spectrum)

    def _train(
        self, direction: int, phases: ComplexArray
    ) -> tuple[np.ndarray, FloatArray, ComplexArray, ComplexArray]:
        """Return the frequency bins of a wave train, and its k, orbital speed and amplitude."""
        run, current = self._run, direction * self._run.current
        k = wavenumber_or_nan(self._omega, run.depth, current, GRAVITY)
        intrinsic = self._omega - k * current
        relative = intrinsic * run.tp / (2 * np.pi)
        bins = np.flatnonzero((relative > BAND[0]) & (relative < BAND[1]))
        if not bins.size or relative[bins].max() < 2:
            raise InputError(
                f"At a current of {run.current:g} m/s the cylinder outruns waves of "
                f"{run.tp:g} s. Tow more slowly, or use a longer period."
            )
        speed = group_velocity(k[bins], run.depth, GRAVITY)
        energy = jonswap_shape(relative[bins]) * speed / (speed + current)  # Per bin met.
        height = run.hs / 4 * np.sqrt(2 * energy / energy.sum()) * phases[bins]
        return bins, k[bins], direction * intrinsic[bins] * height, height

    def _in_time(self, spectrum: ComplexArray) -> FloatArray:
        return np.asarray(fft.irfft(spectrum, self._size), dtype=float) * self._size / 2


class Trial:
    """One `run` and its `sea`. `random` is for whatever the body in it does by chance."""

    def __init__(
        self, run: str | Run, flaws: Imperfections | None, seed: int, duration: float, rate: float
    ) -> None:
        if isinstance(run, str):
            one_of("run", run, RUNS)
            run = RUNS[run]
        self.run, self.flaws, self._seed, self._rate = run, flaws or Imperfections(), seed, rate
        count, margin = _count_samples(run, seed, duration, rate), int(MARGIN * run.tp * rate)
        self._kept = slice(margin, margin + count)
        waves, self.random, self._sensors = np.random.default_rng(seed).spawn(3)
        size = fft.next_fast_len(count + 2 * margin, real=True)
        self.sea = Sea(run, self.flaws.reflection, size, rate, waves)

    def record(
        self, flow: dict[str, FloatArray], forces: dict[str, FloatArray], body: str, truth: str
    ) -> Record:
        """Return what the sensors make of `flow`, and of the `forces` on a `body`."""
        flaws, channels = self.flaws, {}
        for name, values in (flow | forces).items():
            if flaws.lag and name in forces:
                values = np.asarray(ndimage.shift(values, flaws.lag * self._rate, mode="grid-wrap"))
            clean, noise = values[self._kept], flaws.noise if name in flow else flaws.force_noise
            channels[name] = clean + noise * clean.std() * self._sensors.standard_normal(clean.size)
        on = ", ".join(f"{name} {value:g}" for name, value in asdict(flaws).items() if value)
        return Record(
            np.arange(self._kept.stop - self._kept.start) / self._rate,
            channels,
            units={name: ROLES[name][0] for name in channels},
            source=f"virtual flume, {body}, seed {self._seed}",
            simulated=True,
            notes=(f"Simulated with true {truth}. Imperfections: {on or 'none'}.",),
        )


def _count_samples(run: Run, seed: int, duration: float, rate: float) -> int:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed is {seed!r}, but must be a whole number, zero or more.")
    if positive("sampling rate", rate, "Hz") < 16 / run.tp:
        raise InputError(
            f"A rate of {rate:g} Hz misses the short waves. Use {16 / run.tp:.3g} Hz or more."
        )
    count = round(float(positive("duration", duration, "s")) * rate)
    if not 2 <= count <= MOST_SAMPLES - 2 * MARGIN * run.tp * rate:
        raise InputError(
            f"{duration:g} s at {rate:g} Hz is {count:,} samples, but the flume makes from 2 to "
            f"about {MOST_SAMPLES:,}. Change the duration or the rate."
        )
    return count


def simulate(
    run: str | Run = DEFAULT_RUN,
    imperfections: Imperfections | None = None,
    *,
    seed: int = 0,
    duration: float = 600.0,
    rate: float = 40.0,
) -> Record:
    """Return a simulated record of `eta`, `u`, `force` and `total_force`; with shedding, `lift`.

    The sea is linear, and the total force is summed from the bed to still water, so "linear"
    kinematics are exact for it. A `seed` gives the same sea whichever imperfections are on.

    >>> record = simulate("smooth-500-fixed", Imperfections(noise=0.02))
    >>> record.simulated, record.time.size, list(record.channels)
    (True, 24000, ['eta', 'u', 'force', 'total_force'])
    """
    test = Trial(run, imperfections, seed, duration, rate)
    flow = {"eta": test.sea.elevation(), "u": test.sea.motion(test.run.z)[0]}
    forces = _forces(test.run, test.flaws, test.sea, flow, rate, test.random)
    return test.record(flow, forces, test.run.name, f"Cd {test.run.cd:g} and Cm {test.run.cm:g}")


def _forces(
    run: Run,
    flaws: Imperfections,
    sea: Sea,
    flow: dict[str, FloatArray],
    rate: float,
    random: np.random.Generator,
) -> dict[str, FloatArray]:
    """Return the loads. The coefficients follow the flow at z, and hold along the whole pile."""
    u, size = flow["u"], flow["u"].size
    waves = split_waves(np.arange(size) / rate, flow["eta"], deadband=0.1 * flow["eta"].std())
    kc = keulegan_carpenter(waves.peaks(u), waves.period, run.diameter)
    factors = coefficient_factors(kc, waves, flaws, random)
    cl, ripple = vortex_coefficients(u, over_time(kc, waves, size), run.diameter, rate)
    cd = run.cd * over_time(factors[0], waves, size) + flaws.shedding * ripple
    cm = run.cm * over_time(factors[1], waves, size)

    def per_metre(z: float) -> FloatArray:
        u, a = sea.motion(z)
        return morison_force(u, a, diameter=run.diameter, cd=cd, cm=cm, density=run.density)

    levels, spans = pile_levels(run.depth, float(wavenumber(4 * np.pi / run.tp, run.depth)), 8)
    total = np.sum([dz * per_metre(z) for z, dz in zip(levels, spans, strict=True)], axis=0)
    forces = {"force": per_metre(run.z), "total_force": total}
    if flaws.shedding:
        pressure = drag_force(np.abs(u), diameter=run.diameter, cd=1.0, density=run.density)
        forces["lift"] = flaws.shedding * cl * pressure
    return forces


def simulate_ball(
    meter: Meter,
    calibration: Calibration | None = None,
    run: str | Run = DEFAULT_RUN,
    imperfections: Imperfections | None = None,
    *,
    cross_current: float = 0.0,
    seed: int = 0,
    duration: float = 600.0,
    rate: float = 40.0,
) -> Record:
    """Return a simulated record of the gauges `f1` to `f4`, a reference `u`, `v`, `w`, and `eta`.

    The ball takes the place of the `run`'s cylinder, at its level z. Its true coefficients are
    the `calibration`, by default Cd 1.2 and Cm 3. `cross_current` is a steady v, in m/s.

    >>> list(simulate_ball(Meter(0.08), duration=60).channels)
    ['eta', 'u', 'v', 'w', 'f1', 'f2', 'f3', 'f4']
    """
    test = Trial(run, imperfections, seed, duration, rate)
    if stray := [name for name in _OF_A_CYLINDER if asdict(test.flaws)[name]]:
        raise InputError(f"The imperfection {stray[0]} belongs to a cylinder. Leave it at 0.")
    truth = calibration or Calibration(*COEFFICIENTS)
    (u, dudt), (w, dwdt) = test.sea.motion(test.run.z), test.sea.vertical_motion(test.run.z)
    v = np.full(u.size, within("cross-current", cross_current, -100, 100, "m/s"))
    flow, change = (
        turned(np.array(rows), meter.angle) for rows in ((u, v, w), (dudt, np.zeros(u.size), dwdt))
    )
    kc: FloatArray | float = 0.0
    if not truth.constant:
        kc = Series(flow, rate).keulegan_carpenter(flow, meter.diameter)
    first = Balance(meter, test.run.density, *truth.at(kc), share=1.0)
    (f1, f3, f2), f4 = first.force(flow, change), replace(first, share=0.0).force(flow, change)[2]
    return test.record(
        {"eta": test.sea.elevation(), "u": u, "v": v, "w": w},
        {"f1": f1, "f2": f2, "f3": f3, "f4": f4},
        f"a ball of {meter.diameter:g} m",
        describe(truth).removesuffix("; given"),
    )
