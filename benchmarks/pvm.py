"""The exact solver against solve_ivp, and `recover` against `fit`: python -m benchmarks.pvm"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from benchmarks.timing import best_times, verdict
from morisonkit import flume
from morisonkit._core.checks import FloatArray
from morisonkit.coefficients import fit
from morisonkit.pvm import Calibration, Meter, recover
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.meter import Balance
from morisonkit.pvm.solvers import Problem, solve

SAMPLES, RATE, SKIPPED = 5370, 40, 600
METER, TRUE = Meter(0.08), Calibration(1.2, 3.0)
BALANCE = Balance(METER, 1000, 1.2, 3.0)


def exact(force: FloatArray) -> FloatArray:
    return solve(Problem(force, Series(force, RATE), BALANCE, TRUE, None), "exact", 1, 50)[0]


def stepped(force: FloatArray, method: str, tolerance: float) -> FloatArray:
    time, drag, mass = np.arange(force.shape[1]) / RATE, BALANCE.drag, BALANCE.mass
    spline = CubicSpline(time, force.T)

    def slope(t: float, u: FloatArray) -> FloatArray:
        return (spline(t) - drag * np.sqrt(u @ u) * u) / mass

    options: dict[str, Any] = {"method": method, "rtol": tolerance, "atol": tolerance}
    return solve_ivp(slope, (0, time[-1]), np.zeros(3), t_eval=time, **options).y


def against_solve_ivp() -> None:
    record = flume.simulate_ball(METER, TRUE, cross_current=0.1, duration=10 * SAMPLES / RATE)
    long = METER.components(*(record[f"f{number}"] for number in range(1, 5)))
    force, true = long[:, :SAMPLES], np.array([record[role][SKIPPED:SAMPLES] for role in "uvw"])

    def error(u: FloatArray) -> float:
        return float(np.linalg.norm(u[:, SKIPPED:] - true) / np.linalg.norm(true))

    reached, peers = error(exact(force)), {}
    for method in ("RK45", "DOP853", "LSODA"):  # Find the largest tolerance that is accurate.
        for tolerance in 10.0 ** np.arange(-4, -9.5, -0.5):
            if error((peer := partial(stepped, force, method, tolerance))()) <= 2 * reached:
                peers[f"{method} at {tolerance:.0e}"] = peer
                break
    gauges = replace(record, channels={f"f{n}": record[f"f{n}"] for n in range(1, 5)})
    ours, tenfold, whole, *others = best_times(
        lambda: exact(force),
        lambda: exact(long),
        lambda: recover(gauges.crop(end=(SAMPLES - 1) / RATE), METER, TRUE),
        *peers.values(),
        rounds=5,
    )
    print(
        f"exact: {1000 * ours:.1f} ms, error {reached:.1e}; with its checks {1000 * whole:.0f} ms"
    )
    for name, peer_time in zip(peers, others, strict=True):
        print(f"solve_ivp, {name}: {1000 * peer_time:.0f} ms")
    verdict("exact, times as fast as the fastest solve_ivp", min(others) / ours, least=10)
    verdict("exact, time for ten times the samples", tenfold / ours, most=15)


def against_fit() -> None:
    """Analyse 240,000 samples. Each call gets a new copy, and so must search it for faults."""
    flaws, long = flume.Imperfections(force_noise=0.01), 240_000 / RATE
    ball = flume.simulate_ball(METER, TRUE, imperfections=flaws, duration=long)
    gauges = replace(ball, channels={f"f{n}": ball[f"f{n}"] for n in range(1, 5)})
    pile = flume.simulate(imperfections=flaws, duration=long)
    constant, varying, fitted = best_times(
        lambda: recover(replace(gauges), METER, TRUE),
        lambda: recover(replace(gauges), METER, Calibration.published()),
        lambda: fit(replace(pile), diameter=0.21),
        rounds=3,
    )
    print(
        f"recover: {constant:.2f} s, and {varying:.2f} s with Cd and Cm by KC; fit: {fitted:.2f} s"
    )
    verdict("recover, time over fit's", constant / fitted, most=2)


if __name__ == "__main__":
    against_solve_ivp()
    against_fit()
