"""A run of the virtual flume, from the sea to what the sensors record."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np
from scipy import fft

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, instance, positive, singles, within
from morisonkit._core.messages import InputError, Remedy
from morisonkit.data import Record, split_waves
from morisonkit.data.quality.survey import inherit_surveys
from morisonkit.data.roles import role_of
from morisonkit.flume.imperfections import (
    USUAL_DAMPING,
    Imperfections,
    coefficient_factors,
    over_time,
    through_rig,
    vortex_coefficients,
)
from morisonkit.flume.runs import Run, named_run
from morisonkit.flume.sea import BAND, BEACH_DISTANCE, FLUME_LENGTH, Sea
from morisonkit.kinematics import wavenumber
from morisonkit.loads import drag_force, keulegan_carpenter, morison_force
from morisonkit.loads.strips import pile_levels
from morisonkit.pvm import Calibration, Meter
from morisonkit.pvm.calibration import describe
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.meter import Balance, turned

# The samples in a peak period. This gives four in each of the shortest waves.
LEAST_SAMPLES_PER_PERIOD = 4 * BAND[1]
MARGIN = 10  # Peak periods simulated before and after the record, so that it is not periodic.
MOST_SAMPLES = 10_000_000  # Each channel then takes 80 MB.
FASTEST_CROSS_CURRENT = 100  # m/s. It is far above any real current, and cannot overflow the drag.
PILE_LEVELS = 8  # The Gauss-Legendre points at which the force is summed along the pile.
# A crossing must pass the mean level by this share of the standard deviation, so that a ripple
# does not count as a wave with coefficients of its own.
DEADBAND = 0.1
COEFFICIENTS = (1.2, 3.0)  # The ball's Cd and Cm, as round values chosen for teaching.
_OF_THE_SENSORS = ("noise", "force_noise", "lag", "ringing", "damping", "zero_drift")
_CYLINDER_ONLY = ("kc_variation", "scatter", "shedding")


def simulate(
    run: str | Run = o.DEFAULT_RUN,
    imperfections: Imperfections | None = None,
    *,
    seed: int = 0,
    duration: float = 600.0,
    rate: float = 40.0,
    gauges: Mapping[str, float] | None = None,
) -> Record:
    """Simulate the waves and the forces on a cylinder whose coefficients are known.

    The sea is linear, and the total force is summed from the bed to still water. So "linear"
    kinematics are exact for this record.

    Parameters
    ----------
    run : str or Run, default "smooth-210-fixed"
        The cylinder and the sea: a name in `RUNS` or `DRIVEN_RUNS`, or a run of your own.
    imperfections : Imperfections, optional
        The default is a perfect test.
    seed : int, default 0
        Chooses the sea and the noise. A seed gives the same sea whichever imperfections are on.
    duration : float, default 600
        The length of the record, in s.
    rate : float, default 40
        The sampling rate, in Hz.
    gauges : mapping of str to float, optional
        Further wave gauges: the name of each, and how far downwave of `eta` it stands, in m. The
        wavemaker is at −214 m, and the beach at 16 m. In a towed run they move with the body.

    Returns
    -------
    Record
        It holds `eta` (m), `u` (m/s), `force` (N/m) and `total_force` (N). With vortex shedding,
        it also holds `lift` (N/m). Each further gauge is a channel in m. A driven run adds
        `position` (m), and has no `eta` or `u` if it has no waves.

    Examples
    --------
    >>> record = simulate("smooth-500-fixed", Imperfections(noise=0.02))
    >>> record.simulated, record.time.size, list(record.channels)
    (True, 24000, ['eta', 'u', 'force', 'total_force'])
    """
    return Simulator()(run, imperfections, seed=seed, duration=duration, rate=rate, gauges=gauges)


class Simulator:
    """`simulate` for a slider. It keeps the sea and the loads while only the sensors change.

    A channel that is unchanged also keeps its survey.
    """

    def __init__(self) -> None:
        self._water: tuple[object, ...] = ()
        self._last: Record | None = None

    def __call__(
        self,
        run: str | Run,
        imperfections: Imperfections | None = None,
        *,
        seed: int = 0,
        duration: float = 600.0,
        rate: float = 40.0,
        gauges: Mapping[str, float] | None = None,
    ) -> Record:
        """Return the record that `simulate` gives."""
        flaws = imperfections or Imperfections()
        places = None if gauges is None else _checked_gauges(gauges)
        of_water = replace(flaws, **dict.fromkeys(_OF_THE_SENSORS, 0.0))
        water = (run, of_water, seed, duration, rate, list((places or {}).items()))
        if water != self._water:
            test = Trial(run, of_water, seed, duration, rate, places)
            flow = {"eta": test.sea.elevation(), "u": test.sea.motion(test.run.z)[0]}
            forces = _cylinder_forces(test, flow["u"])
            if test.run.amplitude:
                flow = (flow if test.run.hs else {}) | {"position": test.drive()[0]}
            self._truth = test, flow, forces
            self._water = water
        test, flow, forces = self._truth
        test.imperfections = _with_damping(flaws)
        truth = f"Cd {test.run.cd:g} and Cm {test.run.cm:g}"
        if test.run.amplitude:
            truth += f", so Ca {test.run.cm - 1:g}, and a moving mass of {test.run.mass:g} kg/m"
        earlier, self._last = self._last, test.record(flow, forces, test.run.name, truth)
        if earlier:
            inherit_surveys(self._last, earlier)
        return self._last


def simulate_ball(
    meter: Meter,
    calibration: Calibration | None = None,
    run: str | Run = o.DEFAULT_RUN,
    imperfections: Imperfections | None = None,
    *,
    cross_current: float = 0.0,
    seed: int = 0,
    duration: float = 600.0,
    rate: float = 40.0,
    gauges: Mapping[str, float] | None = None,
) -> Record:
    """Simulate the waves and the forces on a perforated ball whose coefficients are known.

    Parameters
    ----------
    meter : pvm.Meter
        The ball. It takes the place of the run's cylinder, at the run's level z.
    calibration : pvm.Calibration, optional
        The true coefficients of the ball. The default is Cd 1.2 and Cm 3.
    run : str or Run, default "smooth-210-fixed"
        The sea: a name in `RUNS`, or a run of your own.
    imperfections : Imperfections, optional
        The default is a perfect test. `kc_variation`, `scatter` and `shedding` must be 0.
    cross_current : float, default 0
        A steady velocity v across the flume, in m/s.
    seed : int, default 0
        Chooses the sea and the noise. A seed gives the same sea whichever imperfections are on.
    duration : float, default 600
        The length of the record, in s.
    rate : float, default 40
        The sampling rate, in Hz.
    gauges : mapping of str to float, optional
        Further wave gauges, as in `simulate`.

    Returns
    -------
    Record
        It holds `eta` (m), the reference velocities `u`, `v` and `w` (m/s), and the gauges `f1`
        to `f4` (N). Each further wave gauge is a channel in m.

    Examples
    --------
    >>> list(simulate_ball(Meter(0.08), duration=60).channels)
    ['eta', 'u', 'v', 'w', 'f1', 'f2', 'f3', 'f4']
    """
    test = Trial(run, imperfections, seed, duration, rate, gauges)
    if test.run.amplitude:
        raise InputError(
            f"Only a cylinder can be driven, but the run '{test.run.name}' has an amplitude. "
            "Choose a run that is fixed or towed.",
            code="cylinder-only",
        )
    for name in _CYLINDER_ONLY:
        if getattr(test.imperfections, name):
            raise InputError(
                f"The imperfection {name} applies only to a cylinder. Leave it at 0.",
                code="cylinder-only",
            )
    truth = calibration or Calibration(*COEFFICIENTS)
    (u, dudt), (w, dwdt) = test.sea.motion(test.run.z), test.sea.vertical_motion(test.run.z)
    limits = (-FASTEST_CROSS_CURRENT, FASTEST_CROSS_CURRENT)
    v = np.full(u.size, within("cross-current", cross_current, *limits, "m/s"))
    flow, acceleration = (
        turned(np.array(rows), meter.angle) for rows in ((u, v, w), (dudt, np.zeros(u.size), dwdt))
    )
    kc: FloatArray | float = 0.0
    if not truth.constant:
        kc = Series(flow, rate).keulegan_carpenter(flow, meter.diameter)
    first_arm = Balance(meter, test.run.density, *truth.at(kc), share=1.0)
    f1, f3, f2 = first_arm.force(flow, acceleration)
    f4 = replace(first_arm, share=0.0).force(flow, acceleration)[2]
    return test.record(
        {"eta": test.sea.elevation(), "u": u, "v": v, "w": w},
        {"f1": f1, "f2": f2, "f3": f3, "f4": f4},
        f"a ball of {meter.diameter:g} m",
        describe(truth).removesuffix("; given"),
    )


class Trial:
    """One `run` and its `sea`. `random` gives the scatter in the coefficients of the body."""

    def __init__(
        self,
        run: str | Run,
        imperfections: Imperfections | None,
        seed: int,
        duration: float,
        rate: float,
        gauges: Mapping[str, float] | None,
    ) -> None:
        run = named_run(run)
        self.run, self.rate, self._seed = run, rate, seed
        self.imperfections = _with_damping(imperfections or Imperfections())
        self._gauges = {} if gauges is None else _checked_gauges(gauges)
        if not run.hs and (
            self._gauges or self.imperfections.reflection or self.imperfections.seiche
        ):
            raise InputError(
                f"The run '{run.name}' has no waves, so it cannot have reflection, a seiche or "
                "further gauges. Leave them out, or choose a run in waves.",
                code="no-waves",
            )
        count, margin = _count_samples(run, seed, duration, rate), int(MARGIN * run.tp * rate)
        self._kept = slice(margin, margin + count)
        # Separate generators keep the sea the same whichever imperfections are on.
        waves, self.random, self._sensors = np.random.default_rng(seed).spawn(3)
        size = fft.next_fast_len(count + 2 * margin, real=True)
        self._time = (np.arange(size) - margin) / rate
        self.sea = Sea(run, self.imperfections, self._time, rate, waves)
        self._at_gauges = {name: self.sea.elevation(x) for name, x in self._gauges.items()}
        self._noises: dict[str, FloatArray] = {}

    def drive(self) -> FloatArray:
        """Return the position, the velocity and the acceleration of the cylinder, as rows."""
        omega = 2 * np.pi / self.run.period
        sine, cosine = np.sin(omega * self._time), np.cos(omega * self._time)
        return self.run.amplitude * np.array([sine, omega * cosine, -(omega**2) * sine])

    def record(
        self, flow: dict[str, FloatArray], forces: dict[str, FloatArray], body: str, truth: str
    ) -> Record:
        """Return `flow` and the `forces` on a `body` as the sensors record them."""
        imperfections, gauges, channels = self.imperfections, self._at_gauges, {}
        # The further gauges draw their noise last, so that they change no other channel.
        for name, values in (flow | forces | gauges).items():
            if name in forces:
                clean = through_rig(values, imperfections, self.rate)[self._kept]
                noise, drift = imperfections.force_noise, imperfections.zero_drift
            else:
                clean, noise, drift = values[self._kept], imperfections.noise, 0.0
            if name not in self._noises:
                self._noises[name] = self._sensors.standard_normal(clean.size)
            size = clean.std()
            channels[name] = clean + noise * size * self._noises[name]
            if drift:
                channels[name] += np.linspace(0, drift * size, clean.size)
        on = ", ".join(
            f"{name} {value:g}" for name, value in asdict(imperfections).items() if value
        )
        notes = [f"Simulated with true {truth}. Imperfections: {on or 'none'}."]
        if gauges:
            places = "; ".join(f"{name} at {x:g} m" for name, x in self._gauges.items())
            notes.append(f"Further gauges downwave of eta: {places}.")
        return Record(
            np.arange(self._kept.stop - self._kept.start) / self.rate,
            channels,
            units={name: "m" if name in gauges else o.ROLES[name][0] for name in channels},
            source=f"virtual flume, {body}, seed {self._seed}",
            simulated=True,
            notes=tuple(notes),
        )


def _with_damping(given: Imperfections) -> Imperfections:
    return replace(given, damping=(given.damping or USUAL_DAMPING) if given.ringing else 0.0)


def _checked_gauges(gauges: Mapping[str, float]) -> dict[str, float]:
    instance("'gauges' argument", gauges, Mapping, "names and distances, such as {'WG2': -1.5}")
    places = {}
    for name, x in gauges.items():
        # Any other name would not be read back from a file as the name of a further gauge.
        if not (isinstance(name, str) and re.fullmatch(r"\w+([ .-]\w+)*", name)) or role_of(name):
            raise InputError(
                f"A further gauge cannot be called {name!r}, because its name must consist of "
                "letters and digits, and must not mean a role, such as eta or force. Use "
                "a name such as WG2",
                o.GAUGES,
                ".",
                code="bad-gauge-name",
            )
        label = f"position of gauge {name}"
        singles(**{label: x})
        places[name] = float(within(label, x, BEACH_DISTANCE - FLUME_LENGTH, BEACH_DISTANCE, "m"))
    return places


def _count_samples(run: Run, seed: int, duration: float, rate: float) -> int:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(
            f"The seed is {seed!r}, but must be a whole number, zero or more.", code="bad-seed"
        )
    least_rate = LEAST_SAMPLES_PER_PERIOD / (min(run.tp, run.period) if run.amplitude else run.tp)
    if positive("sampling rate", rate, "Hz") < least_rate:
        enough = math.ceil(100 * least_rate) / 100
        raise InputError(
            f"A rate of {rate:g} Hz is too low for the shortest waves. Use {enough:g} Hz or more",
            Remedy(o.SEA_RATE, enough),
            ".",
            code="rate-too-low",
        )
    count = round(float(positive("duration", duration, "s")) * rate)
    if not 2 <= count <= MOST_SAMPLES - 2 * MARGIN * run.tp * rate:
        raise InputError(
            f"{duration:g} s at {rate:g} Hz is {count:,} samples, but the flume makes from 2 to "
            f"about {MOST_SAMPLES:,}. Change the duration or the rate",
            o.DURATION,
            o.SEA_RATE,
            ".",
            code="out-of-range",
        )
    return count


def _cylinder_forces(test: Trial, u: FloatArray) -> dict[str, FloatArray]:
    """Return the loads. The coefficients follow the flow at z, and hold along the whole pile."""
    run, imperfections, rate = test.run, test.imperfections, test.rate
    eta, size = test.sea.waves(), u.size  # A large seiche would hide the zero crossings.
    _, velocity, acceleration = test.drive() if run.amplitude else np.zeros((3, 1))
    if run.amplitude:  # The wake follows the relative velocity.
        eta = u = u - velocity
    waves = split_waves(np.arange(size) / rate, eta, deadband=DEADBAND * eta.std())
    kc = keulegan_carpenter(waves.peaks(u), waves.period, run.diameter)
    factors = coefficient_factors(kc, waves, imperfections, test.random)
    cl, ripple = vortex_coefficients(u, over_time(kc, waves, size), run.diameter, rate)
    cd = run.cd * over_time(factors[0], waves, size) + imperfections.shedding * ripple
    cm = run.cm * over_time(factors[1], waves, size)

    def per_metre(z: float) -> FloatArray:
        u, a = test.sea.motion(z)
        cylinder = {"diameter": run.diameter, "density": run.density}
        added_mass = (cm - 1) * run.density * np.pi * run.diameter**2 / 4
        water = morison_force(u - velocity, a, cd=cd, cm=cm, **cylinder)
        return water - (added_mass + run.mass) * acceleration

    # The levels are placed for waves as short as those of twice the peak frequency.
    k = float(wavenumber(4 * np.pi / run.tp, run.depth))
    levels, spans = pile_levels(run.depth, k, PILE_LEVELS)
    total = np.sum([dz * per_metre(z) for z, dz in zip(levels, spans, strict=True)], axis=0)
    forces = {"force": per_metre(run.z), "total_force": total}
    if imperfections.shedding:
        pressure = drag_force(np.abs(u), diameter=run.diameter, cd=1.0, density=run.density)
        forces["lift"] = imperfections.shedding * cl * pressure
    return forces
