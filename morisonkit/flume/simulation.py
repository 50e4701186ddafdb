"""One run of the virtual flume, from the sea to what the sensors record."""

import numpy as np

from morisonkit._base import FloatArray
from morisonkit.data import Record, split_waves
from morisonkit.flume.imperfections import (
    Imperfections,
    coefficient_factors,
    over_time,
    vortex_coefficients,
)
from morisonkit.flume.runs import DEFAULT_RUN, Run
from morisonkit.flume.sea import Sea
from morisonkit.flume.trial import Trial
from morisonkit.kinematics import wavenumber
from morisonkit.kinematics.profile import pile_levels
from morisonkit.loads import drag_force, keulegan_carpenter, morison_force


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
