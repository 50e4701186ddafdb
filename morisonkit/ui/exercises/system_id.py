"""The exercises of chapter 05, on system identification."""

import numpy as np
from scipy import signal

from morisonkit import flume, sysid
from morisonkit.ui.exercises.checker import Exercise, Key

_Y = np.array([3.0, 1.0, 4.0, 1.0, 5.0, 9.0])
_MODEL = np.array([2.5, 2.0, 3.0, 2.0, 5.5, 7.0])
_U = np.array([1.0, 0.0, -2.0, 0.5, 0.0, 1.0])


def _fit() -> Key:
    error = np.linalg.norm(_Y - _MODEL)
    share = error / np.linalg.norm(_Y - _Y.mean())
    return 100 * (1 - share), {
        "Give it in per cent.": 1 - share,
        "That is R², from the squares. A fit uses the norms themselves.": 100 * (1 - share**2),
        "Subtract the mean from y in the divisor.": 100 * (1 - error / np.linalg.norm(_Y)),
    }


def _ceiling() -> Key:
    return 100 * (1 - np.sqrt(0.1)), {
        "That is the share of the variance. The fit uses standard deviations.": 90.0,
        "Take the square root of the unexplained share, not of the coherence.": 100 * np.sqrt(0.9),
        "That is the error. Subtract it from 100%.": 100 * np.sqrt(0.1),
    }


def _lead() -> Key:
    angle = np.arctan2(120, 160)
    return angle / (2 * np.pi * 0.2), {
        "Divide the angle by ω = 2πf, not by f.": angle / 0.2,
        "The tangent of the angle is Im H / Re H.": (np.pi / 2 - angle) / (2 * np.pi * 0.2),
        "That is the angle in degrees. Convert it to a time.": np.degrees(angle),
    }


def _simulate() -> Key:
    return signal.lfilter([0, 2], [1, -0.8], _U), {
        "The input acts one sample later: use u[t − 1].": signal.lfilter([2], [1, -0.8], _U),
        "The past output is added, so A is 1 − 0.8 q⁻¹.": signal.lfilter([0, 2], [1, 0.8], _U),
    }


def _pole() -> Key:
    return np.sqrt(1.21), {
        "That is the real part. Take the distance from the origin.": 0.9,
        "That is the product of the two poles. Take its square root.": 1.21,
    }


def _thick() -> Key:
    fits = sysid.identify(flume.simulate("smooth-500-fixed")).fits
    return fits["transfer_function"] or 0, {
        "That is the nonlinear model's fit.": fits["nonlinear"] or 0
    }


EXERCISES = (
    Exercise(
        name="fit-percent",
        key=_fit,
        arguments=(_Y, _MODEL),
        lesson="It is stricter than R²: a fit of 67% explains 89% of the variance.",
        hints=("np.linalg.norm gives ‖·‖.", "The divisor is the norm of y minus its mean."),
        solution="def my_fit(y, model):\n"
        "    return 100 * (1 - np.linalg.norm(y - model) / np.linalg.norm(y - y.mean()))",
    ),
    Exercise(
        name="linear-ceiling",
        key=_ceiling,
        lesson="So even if a system seems linear, a linear model can have an error of a third.",
        hints=("A tenth of the variance is unexplained.", "The fit compares standard deviations."),
        solution="ceiling = 100 * (1 - np.sqrt(1 - 0.9))",
    ),
    Exercise(
        name="force-lead",
        key=_lead,
        lesson="The force peaks that long before the crest reaches the gauge.",
        hints=("The phase is the angle of H.", "A phase φ corresponds to a time φ/ω."),
        solution="lead = np.angle(160 + 120j) / (2 * np.pi * 0.2)",
    ),
    Exercise(
        name="simulate-arx",
        key=_simulate,
        arguments=(_U,),
        lesson="Your function was never given a measured output. That makes it a simulation.",
        hints=(
            "Loop over t, and use the y that you computed in the previous step.",
            "Or call signal.lfilter(b, a, u), with a zero at the start of b for the delay.",
        ),
        solution="def simulate(u):\n    return signal.lfilter([0, 2], [1, -0.8], u)",
    ),
    Exercise(
        name="pole-radius",
        key=_pole,
        lesson="It is unstable: a simulation grows by a tenth with every sample.",
        hints=("The poles are the roots of z² − 1.8z + 1.21.", "Use np.roots, and then np.abs."),
        solution="radius = np.abs(np.roots([1, -1.8, 1.21])).max()",
    ),
    Exercise(
        name="thick-pile",
        key=_thick,
        lesson="On a thick pile, inertia dominates. It is linear, so a linear model fits better.",
        hints=("Pass flume.simulate(...) to sysid.identify.", 'Look in fits["transfer_function"].'),
        solution='thick = flume.simulate("smooth-500-fixed")\n'
        'thick_fit = sysid.identify(thick).fits["transfer_function"]',
    ),
)
