"""Forces on a ball, from Morison's equation. This file uses no code from the package."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from tests.reference import SumOfWaves, noisy

D, CD, CM = 0.08, 1.2, 3.0


def ball_force(velocity, acceleration, diameter=D, cd=CD, cm=CM, density=1000):
    speed = np.sqrt((velocity**2).sum(axis=0))
    drag = 0.5 * density * cd * (np.pi * diameter**2 / 4) * speed * velocity
    return drag + density * cm * (np.pi * diameter**3 / 6) * acceleration


def crossing_seas(seed=0, current=0.0, duration=134.25, rate=40):
    """The flume's sea at z = −1.5 m, and a lower one across it: time, η, velocity, acceleration."""
    along = SumOfWaves(seed, duration, rate, current=current, count=100)
    across = SumOfWaves(seed + 1000, duration, rate, hs=0.5)
    (u, w, _), (v, more, _) = along.motion(-1.5), across.motion(-1.5)
    velocity = np.array([u, v, w + more])
    return along.time, along.eta(), velocity, CubicSpline(along.time, velocity.T)(along.time, 1).T


def force_table(time, force, noise=0.0, angle=None):
    """The columns fx, fy and fz; or with an angle, the four gauges."""
    fx, fy, fz = force
    columns = {"fx": fx, "fy": fy, "fz": fz}
    if angle is not None:
        c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        columns = {"f1": fx * c + fy * s, "f2": fz, "f3": fx * s - fy * c, "f4": fz}
    random = np.random.default_rng(1)
    return pd.DataFrame({"time": time} | {n: noisy(f, noise, random) for n, f in columns.items()})


def error(motion, velocity, time):
    """The rms error of the whole vector, in per cent, with 5 s left out at each end."""
    found = np.array([motion[role] for role in "uvw"])
    inner = (time >= time[0] + 5) & (time <= time[-1] - 5)
    return 100 * np.linalg.norm((found - velocity)[:, inner]) / np.linalg.norm(velocity[:, inner])
