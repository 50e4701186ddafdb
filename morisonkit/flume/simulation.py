"""One run of the virtual flume, from the sea to what the sensors record."""

from dataclasses import asdict

import numpy as np
from scipy import fft, ndimage

from morisonkit._base import FloatArray, InputError, one_of, positive
from morisonkit.data import Record, split_waves
from morisonkit.data.roles import ROLES
from morisonkit.flume.imperfections import (
    Imperfections,
    coefficient_factors,
    over_time,
    vortex_coefficients,
)
from morisonkit.flume.runs import DEFAULT_RUN, RUNS, Run
from morisonkit.flume.sea import Sea
from morisonkit.kinematics import wavenumber
from morisonkit.kinematics.profile import pile_levels
from morisonkit.loads import drag_force, keulegan_carpenter, morison_force

MARGIN = 10  # Peak periods simulated before and after the record, so that it is not periodic.
MOST_SAMPLES = 10_000_000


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
    if isinstance(run, str):
        one_of("run", run, RUNS)
        run = RUNS[run]
    flaws = imperfections or Imperfections()
    count, margin = _count_samples(run, seed, duration, rate), int(MARGIN * run.tp * rate)
    waves, coefficients, sensors = np.random.default_rng(seed).spawn(3)
    sea = Sea(run, flaws.reflection, fft.next_fast_len(count + 2 * margin, real=True), rate, waves)
    flow = {"eta": sea.elevation(), "u": sea.motion(run.z)[0]}
    forces = _forces(run, flaws, sea, flow, rate, coefficients)
    if flaws.lag:
        forces = {
            name: np.asarray(ndimage.shift(values, flaws.lag * rate, mode="grid-wrap"))
            for name, values in forces.items()
        }
    channels = {}
    for name, values in (flow | forces).items():
        clean = values[margin : margin + count]
        noise = flaws.noise if name in flow else flaws.force_noise
        channels[name] = clean + noise * clean.std() * sensors.standard_normal(count)
    return Record(
        np.arange(count) / rate,
        channels,
        units={name: ROLES[name][0] for name in channels},
        source=f"virtual flume, {run.name}, seed {seed}",
        simulated=True,
        notes=(_truth(run, flaws),),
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


def _truth(run: Run, flaws: Imperfections) -> str:
    on = ", ".join(f"{name} {value:g}" for name, value in asdict(flaws).items() if value)
    return f"Simulated with true Cd {run.cd:g} and Cm {run.cm:g}. Imperfections: {on or 'none'}."
