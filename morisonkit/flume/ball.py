"""A perforated-ball meter in the virtual flume."""

from dataclasses import asdict, replace

import numpy as np

from morisonkit._base import FloatArray, InputError, within
from morisonkit.data import Record
from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import DEFAULT_RUN, Run
from morisonkit.flume.trial import Trial
from morisonkit.pvm import Calibration, Meter
from morisonkit.pvm.balance import Balance
from morisonkit.pvm.calibration import describe
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.meter import turned

COEFFICIENTS = (1.2, 3.0)  # Round values of Cd and Cm, picked for teaching.
_OF_A_CYLINDER = ("kc_variation", "scatter", "shedding")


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
