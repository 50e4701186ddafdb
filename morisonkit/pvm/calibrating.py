"""Fitting a ball's Cd and Cm from a run beside a reference meter."""

from dataclasses import replace

import numpy as np

from morisonkit._base import DENSITY, FloatArray, InputError, singles, within
from morisonkit.data import Record, differentiate, filters
from morisonkit.data.gaps import bridged, widened
from morisonkit.data.record import check_record
from morisonkit.pvm.balance import Balance
from morisonkit.pvm.calibration import Calibration
from morisonkit.pvm.checks import VELOCITIES, reference_velocity
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.gauges import read_forces
from morisonkit.pvm.meter import Meter, check_meter, turned

LEAST_R_SQUARED = 0.8
NEGLIGIBLE = 0.1  # The share of the rms force in a direction that the reference need not measure.
MOST_POINTS = 12


def calibrate(
    record: Record,
    meter: Meter,
    *,
    points: int = 1,
    density: float = DENSITY,
    keep_spikes: bool = False,
) -> Calibration:
    """Fit Cd and Cm by least squares, from the ball's forces and a reference `u`, `v` and `w`.

    One of `points` gives constants, and more give a table against KC. Each gauge is allowed an
    offset. The reference must stand level with the ball, and abreast of it.

    >>> from morisonkit import flume
    >>> run = flume.simulate_ball(Meter(0.08), Calibration(cd=1.2, cm=3.0))
    >>> round(float(calibrate(run, Meter(0.08)).cd[0]), 3)
    1.2
    """
    check_record(record)
    check_meter(meter)
    singles(points=points, density=density)
    if points not in range(1, MOST_POINTS + 1):
        raise InputError(
            f"There are {points!r} points. Give a whole number from 1 to {MOST_POINTS}."
        )
    within("density", density, 1e-3, 1e6, "kg/m³")
    forces = read_forces(record, meter.angle, keep_spikes=keep_spikes)
    flow = _reference(record, turned(forces.rows, meter.angle), keep_spikes)[:, forces.span]
    holes = forces.holes | np.isnan(flow).any(axis=0)
    u = turned(np.array([bridged(row, np.isnan(row)) for row in flow]), meter.angle)
    series = Series(u, record.rate, holes)
    cutoff = filters.cutoff_for(1 / series.period, record.rate)
    edge = int(record.rate / cutoff) + 1  # As far as the filter spreads an end or a gap.
    keep = ~widened(np.pad(holes, 1, constant_values=True), edge)[1:-1]
    if keep.sum() < series.period * record.rate * points:
        raise InputError(
            f"The run holds {keep.sum() / record.rate / series.period:.1f} sound waves, but each "
            "point needs at least one. Give a longer run, in waves, or fewer points."
        )

    def prepared(rows: FloatArray) -> FloatArray:
        # One filter on both sides of the equation takes out noise and leaves it true.
        rows = np.array([filters.lowpass(row, record.rate, cutoff)[keep] for row in rows])
        return (rows - rows.mean(axis=1, keepdims=True)).ravel()

    a = np.array([differentiate(row, record.rate) for row in u])
    bare = Balance(meter, density, 0.0, 0.0, forces.share)
    tube = bare.force(u, a)
    terms = [unit.force(u, a) - tube for unit in (replace(bare, cd=1.0), replace(bare, cm=1.0))]
    kc = series.keulegan_carpenter(u, meter.diameter)
    knots = np.unique(
        np.quantile(kc[keep], np.linspace(0.05, 0.95, points) if points > 1 else [0.5])
    )
    tents = [np.interp(kc, knots, peak) for peak in np.eye(knots.size)]
    matrix = np.array([prepared(tent * term) for term in terms for tent in tents]).T
    target = prepared(forces.rows - tube)
    found = np.linalg.lstsq(matrix, target)[0]
    r_squared = 1 - np.sum((target - matrix @ found) ** 2) / (np.sum(target**2) + 1e-300)
    if r_squared < LEAST_R_SQUARED or found.min() <= 0:
        raise InputError(
            f"The forces do not follow the reference meter: R² is {r_squared:.2f} (the least is "
            f"{LEAST_R_SQUARED}), and the lowest coefficient {found.min():.2g}. Check the columns, "
            "their signs (--scale) and the arms' angle (--angle), or fit fewer points."
        )
    cd, cm = found.reshape(2, -1)
    about = {"diameter": meter.diameter, "tube_diameter": meter.tube_diameter}
    source = f"fitted with R² {r_squared:.3f} to {record.source or 'a run'}"
    return Calibration(cd, cm, knots, source=source, simulated=record.simulated, **about)


def _reference(record: Record, force: FloatArray, keep_spikes: bool) -> FloatArray:
    """Return the rows u, v and w. One in which the ball feels next to no force may be absent."""
    measured, doubts = reference_velocity(record, keep_spikes)
    shares = force.std(axis=1) / (np.linalg.norm(force.std(axis=1)) + 1e-300)
    for role, share in zip(VELOCITIES, shares, strict=True):
        if role not in measured and (share > NEGLIGIBLE or role == "u"):
            raise InputError(
                f"To calibrate, the reference meter's {role} is needed, as {share:.0%} of the "
                f"force lies that way. Choose its column (--column {role}=NAME). {' '.join(doubts)}"
            )
    return np.array([measured.get(role, np.zeros(record.time.size)) for role in VELOCITIES])
