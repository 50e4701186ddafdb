"""Print the figures in docs/pvm.md: python -m tests.validation_pvm"""

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from morisonkit.data import read_record
from morisonkit.pvm import Calibration, Meter, recover
from tests.ball import CD, CM, D, ball_force, crossing_seas, error, force_table
from tests.reference import ROOT

TRUE = Calibration(CD, CM)


def sea_error(seed=0, current=0.0, noise=0.0, diameter=D, **options):
    time, _, velocity, acceleration = crossing_seas(seed, current)
    table = force_table(time, ball_force(velocity, acceleration, diameter), noise, angle=45)
    result = recover(read_record(table), Meter(diameter), TRUE, **options)
    return result, error(result.motion, velocity, time)


def measured_error(folder, noise=0.0):
    """The error from 0.05 to 1 Hz, with forces made from the unfiltered, measured u and w."""
    files = (folder / "osu-flume" / "random" / f"{name}1.txt" for name in "uw")
    probe = read_record(*files, rate=100)
    known = np.isfinite(probe["u"] + probe["w"])
    time, u, w = probe.time[known], probe["u"][known], probe["w"][known]
    velocity = np.array([u, 0 * u, w])
    force = ball_force(velocity, CubicSpline(time, velocity.T)(time, 1).T)
    motion = recover(read_record(force_table(time, force, noise)), Meter(D), TRUE).motion
    band = signal.butter(4, (0.05, 1), "bandpass", fs=probe.rate, output="sos")
    found = {role: signal.sosfiltfilt(band, motion[role]) for role in "uvw"}
    return error(found, signal.sosfiltfilt(band, velocity), time)


def main():
    for current in (0, 0.5, -0.5):
        worst = [max(sea_error(s, current, noise)[1] for s in range(10)) for noise in (0, 0.01)]
        print(f"Current {current}: worst of ten seas {worst[0]:.2g}% clean, {worst[1]:.2g}% noisy")
    for noise in (0, 0.01):
        print(f"Measured, noise {noise}: {measured_error(ROOT.parent / 'shared/data', noise):.2g}%")
    for diameter in (0.64, 0.32, 0.16, 0.08, 0.04):
        runs = [sea_error(diameter=diameter, method="averaged", guess=g) for g in (1, 10, 0.1)]
        exact, missed = sea_error(diameter=diameter)
        print(
            f"D {diameter}, KC {exact.kc:.0f}: averaged {runs[0][1]:.0f}% in "
            f"{[result.iterations for result, _ in runs]}; exact {missed:.2g}% in "
            f"{exact.iterations}, settling in {exact.settling:.1f} s"
        )


if __name__ == "__main__":
    main()
