"""The exercises of chapter 05, on system identification."""

import numpy as np
from scipy import signal

from morisonkit import flume, sysid
from morisonkit._core.checks import FloatArray
from morisonkit.ui.exercises.checker import Exercise, Key

_Y = np.array([3.0, 1.0, 4.0, 1.0, 5.0, 9.0])
_MODEL = np.array([2.5, 2.0, 3.0, 2.0, 5.5, 7.0])
_U = np.array([1.0, 0.0, -2.0, 0.5, 0.0, 1.0])


def _fit(y: FloatArray, model: FloatArray) -> Key:
    error = np.linalg.norm(y - model)
    share = error / np.linalg.norm(y - y.mean())
    return 100 * (1 - share), {
        "Give it in per cent.": 1 - share,
        "That is R², from the squares. A fit uses the norms themselves.": 100 * (1 - share**2),
        "Subtract the mean from y in the divisor.": 100 * (1 - error / np.linalg.norm(y)),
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


def _simulate(u: FloatArray) -> Key:
    return signal.lfilter([0, 2], [1, -0.8], u), {
        "The input acts one sample later: use u[t − 1].": signal.lfilter([2], [1, -0.8], u),
        "Add the past output. So a is [1, −0.8].": signal.lfilter([0, 2], [1, 0.8], u),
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


def _drag_ceiling(ratio: float) -> Key:
    nonlinear = 1 - 8 / (3 * np.pi)  # The share of the drag's variance that G u leaves out.
    unexplained = nonlinear * ratio**2 / (1 + ratio**2)
    return 100 * (1 - np.sqrt(unexplained)), {
        "That is the share of the variance. The fit uses its square root.": 100 * (1 - unexplained),
        "That is for drag alone. Inertia adds to the variance of the force.": 100
        * (1 - np.sqrt(nonlinear)),
        "Uncorrelated forces add their variances, and not their rms values.": 100
        * (1 - np.sqrt(nonlinear) * ratio / (1 + ratio)),
        "Give it in per cent.": 1 - np.sqrt(unexplained),
    }


def _echo() -> Key:
    gain = 0.5
    squared = (1 - gain) / (1 + gain)
    return np.sqrt(squared), {
        "That is the share of the energy, r². Take its square root.": squared,
        "The echo also raises the spectrum of η, by the factor 1 + r².": np.sqrt(1 - gain),
        "The gain is not 1 − r. Average the two spectra before you divide them.": 1 - gain,
    }


EXERCISES = (
    Exercise(
        name="fit-percent",
        key=_fit,
        inputs=((_Y, _MODEL), (_U + 1, 0.7 * _U + 1), (_MODEL[:4], _Y[:4])),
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
        inputs=((_U,), (_Y,), (np.ones(4),)),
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
        hints=("The poles are the roots of λ² − 1.8λ + 1.21.", "Use np.roots, and then np.abs."),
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
    Exercise(
        name="drag-ceiling",
        key=_drag_ceiling,
        inputs=((0.3,), (1.0,), (2.0,), (10.0,)),
        lesson="With drag alone the ceiling is 61%. Better sensors cannot raise it.",
        hints=(
            "The linear part of u|u| has the variance (8/π) σ⁴. The rest is unexplained.",
            "Drag holds the share ratio² / (1 + ratio²) of the variance of the force.",
        ),
        solution="def drag_ceiling(ratio):\n"
        "    unexplained = (1 - 8 / (3 * np.pi)) * ratio**2 / (1 + ratio**2)\n"
        "    return 100 * (1 - np.sqrt(unexplained))",
    ),
    Exercise(
        name="echo-gain",
        key=_echo,
        lesson="Five gauges give about 0.64 for this record, so one gauge and a probe come close.",
        hints=(
            "Multiply each transform by the conjugate of η's, and drop every term that holds φ.",
            "The gain is H₀ (1 − r²) / (1 + r²). Solve that for r.",
        ),
        solution="reflection = np.sqrt((1 - 0.5) / (1 + 0.5))",
    ),
)
