"""The exercises of chapter 00, on Morison's equation."""

import numpy as np

from morisonkit import coefficients, flume, loads
from morisonkit._core.checks import FloatArray
from morisonkit.ui.exercises.checker import Exercise, Key

_FLOWS = (
    (np.array([0.8, -1.1, 0.3, -0.4]), np.array([0.5, 0.2, -0.9, -0.6]), 0.4, 1.1, 1.6),
    (np.array([-2.0, 1.5, -0.7]), np.array([-1.2, 0.4, 2.1]), 1.3, 0.65, 2.0),
    (np.array([0.25, -0.15]), np.array([-0.3, -1.4]), 0.05, 1.8, 1.2),
)


def _steady_drag() -> Key:
    right = float(loads.drag_force(1.5, diameter=0.6, cd=0.9, density=1025))
    return right, {
        "That is twice the drag: the ½ is missing.": 2 * right,
        "That is half the drag: the width that faces the flow is D, not the radius.": right / 2,
        "Drag is proportional to the square of the speed.": right / 1.5,
        "That is for fresh water. Use the density of sea water.": right * 1000 / 1025,
    }


def _morison_function(u: FloatArray, a: FloatArray, diameter: float, cd: float, cm: float) -> Key:
    drag = loads.drag_force(u, diameter=diameter, cd=cd)
    inertia = loads.inertia_force(a, diameter=diameter, cm=cm)
    return drag + inertia, {
        "With u² the drag never reverses. Use u * abs(u).": np.abs(drag) + inertia,
        "The area of the section is πD²/4, not πD².": drag + 4 * inertia,
        "The drag is twice too large: the ½ is missing.": 2 * drag + inertia,
        "That is the drag alone. Add the inertia force.": drag,
        "That is the inertia force alone. Add the drag.": inertia,
        "Do not add 1 to Cm: it is already 1 + Ca.": drag + inertia * (cm + 1) / cm,
    }


def _crossover() -> Key:
    return np.pi**2 * 1.5 / 1.2, {
        "You have exchanged Cd and Cm.": np.pi**2 * 1.2 / 1.5,
        "That is true only if Cd = Cm. Include the coefficients.": np.pi**2,
        "One π is missing: the largest acceleration is 2πU/T.": np.pi * 1.5 / 1.2,
    }


def _peak_force() -> Key:
    return 300 + 400**2 / (4 * 300), {
        "The two forces peak at different times, so their peaks do not add.": 700,
        "That rule is for a sine and a cosine, but drag varies as cos θ |cos θ|.": 500,
        "That is the inertia peak alone. Here the drag is large enough to add to it.": 400,
        "You have exchanged the amplitudes of drag and inertia.": 400 + 300**2 / (4 * 400),
    }


def _late_force() -> Key:
    def fitted(lag: float) -> tuple[float, float]:
        record = flume.simulate("rough-500-fixed", flume.Imperfections(lag=lag))
        estimate = coefficients.fit(record, diameter=0.5).methods["ls-ts"]
        return estimate.cd or np.nan, estimate.cm or np.nan

    cd, cm = fitted(0.1)
    return cd, {
        "That is the true Cd. What does the fit find when there is a lag?": fitted(0)[0],
        "That is for a force recorded early. A late force has a positive lag.": fitted(-0.1)[0],
        "That is Cm.": cm,
        "This cylinder's diameter is 0.5 m, not 0.21 m.": cd * 0.5 / 0.21,
    }


def _five_blocks() -> Key:
    cds = np.array([0.92, 1.10, 0.98, 1.21, 1.04])
    error = cds.std(ddof=1) / np.sqrt(cds.size)
    return 2.78 * error, {
        "That is the standard error. Multiply it by the factor for 95%.": error,
        "That is the scatter of one block. The mean scatters less, by √n.": 2.78 * cds.std(ddof=1),
        "The divisor in s is n − 1. Give np.std the argument ddof=1.": 2.78 * cds.std() / 5**0.5,
        "The factor 1.96 is for very many blocks.": 1.96 * error,
        "That is the whole width of the interval. Give half of it.": 2 * 2.78 * error,
    }


def _false_drag(kc: float, cm: float, lag: float, period: float) -> Key:
    # This is a fit by number, so that it checks the student's formula without sharing its steps.
    phase, shift = np.linspace(0, 2 * np.pi, 720, endpoint=False), 2 * np.pi * lag / period
    speed = kc / period  # The diameter is 1 m.
    u, late_a = speed * np.cos(phase), -2 * np.pi / period * speed * np.sin(phase - shift)
    drag, force = (
        loads.drag_force(u, diameter=1, cd=1),
        loads.inertia_force(late_a, diameter=1, cm=cm),
    )
    right = float(drag @ force / (drag @ drag))
    peaks = np.pi**2 * cm / kc * np.sin(shift)
    return right, {
        "That matches the peaks. Least squares uses ⟨XF⟩/⟨X²⟩, over the whole period.": peaks,
        "That holds only for a small lag. Keep sin ωτ.": right * shift / np.sin(shift),
        "The phase is ωτ = 2πτ/T: the 2π is missing.": right * np.sin(lag / period) / np.sin(shift),
    }


EXERCISES = (
    Exercise(
        name="steady-drag",
        key=_steady_drag,
        lesson="A steady current has no acceleration, so it gives drag alone.",
        hints=("Only one of Morison's terms remains.", "Use ½ ρ D Cd u², with ρ = 1025 kg/m³."),
        solution="current_drag = 0.5 * 1025 * 0.6 * 0.9 * 1.5**2",
    ),
    Exercise(
        name="morison-function",
        key=_morison_function,
        inputs=_FLOWS,
        lesson="Your function reverses the drag when the flow reverses.",
        hints=(
            "Compute the drag and the inertia force separately, and return their sum.",
            "u and a are arrays that hold both signs, so use u * np.abs(u) and no `if`.",
        ),
        solution=(
            "def morison(u, a, diameter, cd, cm):\n"
            "    drag = 0.5 * 1000 * diameter * cd * u * np.abs(u)\n"
            "    return drag + 1000 * np.pi * diameter**2 / 4 * cm * a"
        ),
    ),
    Exercise(
        name="crossover",
        key=_crossover,
        lesson="The result does not depend on the density or on the size of the cylinder.",
        hints=(
            "Start from the ratio of the two peaks, under 'Which term is the larger?'.",
            "Set (Cd / Cm) KC / π² equal to 1.",
        ),
        solution="kc_equal = np.pi**2 * 1.5 / 1.2",
    ),
    Exercise(
        name="peak-force",
        key=_peak_force,
        lesson="Adding the two peaks would overestimate the load by more than 50%.",
        hints=(
            "Before the crest, F = 300 cos²θ + 400 sin θ. Search over θ, or differentiate.",
            "With s = sin θ, F = 300 (1 − s²) + 400 s, which is a parabola in s.",
        ),
        solution=(
            "theta = np.linspace(0, 2 * np.pi, 2001)\n"
            "peak = np.max(300 * np.cos(theta) * np.abs(np.cos(theta)) + 400 * np.sin(theta))"
        ),
    ),
    Exercise(
        name="late-force",
        key=_late_force,
        lesson="A delay puts part of the inertia force in phase with u, so it is fitted as drag.",
        hints=(
            "Give flume.simulate the run's name and flume.Imperfections(lag=0.1).",
            'Fit with diameter=0.5, and read .methods["ls-ts"].cd from the result.',
        ),
        solution=(
            'late = flume.simulate("rough-500-fixed", flume.Imperfections(lag=0.1))\n'
            'late_cd = coefficients.fit(late, diameter=0.5).methods["ls-ts"].cd'
        ),
    ),
    Exercise(
        name="five-blocks",
        key=_five_blocks,
        lesson="To halve the standard error, you need a record that is four times as long.",
        hints=(
            "Find the standard deviation s of the five values, with n − 1 as the divisor.",
            "The standard error is s/√5. Multiply it by 2.78.",
        ),
        solution="half_width = 2.78 * np.std([0.92, 1.10, 0.98, 1.21, 1.04], ddof=1) / np.sqrt(5)",
    ),
    Exercise(
        name="false-drag",
        key=_false_drag,
        inputs=((2.0, 1.7, 0.02, 0.86), (12.0, 2.0, 0.6, 5.0), (5.0, 1.5, -0.1, 2.0)),
        lesson="At KC 2 and Cm 2, a lag of only 1% of the period gives a false Cd of 0.7.",
        hints=(
            "Use Cd = ⟨XF⟩/⟨X²⟩. Of the late force, only the term in cos ωt contributes to ⟨XF⟩.",
            "That term is sin ωτ cos ωt times the peak inertia force, and X is cos ωt |cos ωt| "
            "times the peak drag for Cd = 1. The ratio of those two peaks is π² Cm / KC.",
        ),
        solution=(
            "def false_cd(kc, cm, lag, period):\n"
            "    peaks = np.pi**2 * cm / kc * np.sin(2 * np.pi * lag / period)\n"
            "    return peaks * (4 / (3 * np.pi)) / (3 / 8)"
        ),
    ),
)
