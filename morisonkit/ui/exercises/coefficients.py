"""The exercises of chapter 03, on fitting Cd and Cm."""

import numpy as np

from morisonkit import coefficients, flume, loads
from morisonkit._core.checks import FloatArray
from morisonkit.ui.exercises.checker import Exercise, Key

_PHASE = np.linspace(0, 2 * np.pi, 200, endpoint=False)


def _wave(amplitude: float, drag: float, inertia: float) -> tuple[FloatArray, FloatArray]:
    """Return the force and the velocity in one regular wave."""
    u = amplitude * np.cos(_PHASE)
    return drag * u * np.abs(u) - inertia * np.sin(_PHASE), u


def _fourier_drag(force: FloatArray, u: FloatArray) -> Key:
    fu = np.mean(force * u)
    return fu / np.mean(np.abs(u) ** 3), {
        "That is a linear drag coefficient: the divisor is ⟨|u|³⟩, not ⟨u²⟩.": fu / np.mean(u**2),
        "Take the mean of |u|³, and not the cube of the mean.": fu / np.mean(np.abs(u)) ** 3,
    }


def _gain() -> Key:
    line = loads.borgman([0.0, 1.0], sigma=0.4, current=0.5)
    return float(line[1] - line[0]), {
        "That is the gain with no current.": np.sqrt(8 / np.pi) * 0.4,
        "That is for a current with no waves. Keep both terms.": 1.0,
    }


def _transfer() -> Key:
    right = 60 / (0.5 * 1000 * 0.2 * np.sqrt(8 / np.pi) * 0.5)
    return right, {
        "That is K_D. Divide by ½ρD.": 100 * right,
        "The gain G is missing.": 0.6,
        "That is from the imaginary part, which belongs to inertia.": right * 50 / 60,
        "That is from the magnitude of H. Use its real part.": right * np.hypot(60, 50) / 60,
    }


def _clock() -> Key:
    right = 2 * np.pi / 2 * 0.01 * 5
    return 100 * right, {
        "Give it in per cent.": right,
        "The phase shift is ωτ, with ω = 2π/T.": 100 * right / (2 * np.pi),
        "That is the phase shift. Multiply by the ratio of inertia to drag.": 100 * right / 5,
    }


def _towed() -> Key:
    run = flume.simulate("smooth-210-towed-against")
    general, papers = (
        coefficients.fit(run, diameter=0.21, methods="si", linearisation=name).methods["si"].cd or 0
        for name in ("general", "papers")
    )
    return papers / general, {
        "That is the inverse. Divide the papers' Cd by the general one.": general / papers
    }


def _cd_budget() -> Key:
    right = 2 * float(np.linalg.norm([1.5, 2 * 2, 1, 3]))
    return right, {
        "That is the standard uncertainty. Double it for 95%.": right / 2,
        "The gauge counts twice, because drag varies as u².": 2 * np.linalg.norm([1.5, 2, 1, 3]),
        "Independent errors add in squares.": 2 * (1.5 + 2 * 2 + 1 + 3),
    }


def _dean_diameter() -> Key:
    right = np.sqrt(3) / (2 * np.pi**2) * 0.25 * 1.6 / 0.25
    return right, {
        "That is for a ratio of 4, where Cm is lost.": right / 16,
        "That uses the ratio of the peaks. Dean's is that of the rms values.": right / 0.75**0.5,
    }


def _stiff_rig() -> Key:
    right = 3 / 1.6 / np.sqrt(1 - 1 / 1.05)
    return right, {
        "That is for the wave's own frequency. The third harmonic is at 3/T.": right / 3,
        "The magnification depends on the square of f/fₙ.": 3 / 1.6 / (1 - 1 / 1.05),
    }


def _antinode(reflection: float) -> Key:
    speed = (1 - reflection) / (1 + reflection)  # The true velocity over the computed one.
    return speed**2, {
        "That is the factor of Cm. Drag varies as the square of the velocity.": speed,
        "That is the inverse. The computed velocity is too high, so Cd is too low.": speed**-2,
        "The elevation is higher, but the true velocity is also lower.": (1 + reflection) ** -2,
    }


EXERCISES = (
    Exercise(
        name="fourier-drag",
        key=_fourier_drag,
        inputs=(_wave(0.8, 120, 45), _wave(0.3, 60, 80), _wave(1.6, 250, 10)),
        lesson="The inertia force has no effect, because ⟨au⟩ is zero over a whole wave.",
        hints=("Multiply Morison's equation by u, and take the mean.", "u|u| times u is |u|³."),
        solution="def drag_factor(force, u):\n    return (force * u).mean() / (abs(u) ** 3).mean()",
    ),
    Exercise(
        name="gain",
        key=_gain,
        lesson="The no-current gain is 0.64 m/s. It would make Cd too high by their ratio.",
        hints=(
            "G is the slope of the closest straight line, which loads.borgman gives.",
            "Evaluate loads.borgman at u = 0 and u = 1, with sigma and current.",
        ),
        solution="gain = np.diff(loads.borgman([0, 1], sigma=0.4, current=0.5))[0]",
    ),
    Exercise(
        name="transfer",
        key=_transfer,
        lesson="The imaginary part, divided by ω, gives K_M in the same way.",
        hints=("The real part of H is G K_D.", "G is √(8/π) σ, and K_D is ½ρD Cd."),
        solution="cd_from_h = 60 / (np.sqrt(8 / np.pi) * 0.5) / (0.5 * 1000 * 0.2)",
    ),
    Exercise(
        name="clock",
        key=_clock,
        lesson="That lag is only one sample at 100 Hz, and the fit would look as good as before.",
        hints=(
            "A delay τ shifts the phase of the inertia force by ωτ.",
            "So a fraction ωτ of the inertia force is now in phase with the velocity.",
        ),
        solution="cd_error = 100 * (2 * np.pi / 2) * 0.01 * 5",
    ),
    Exercise(
        name="towed",
        key=_towed,
        lesson="Cd would seem to rise with the current, but the only cause is the formula.",
        hints=(
            'Fit twice with methods="si", once with linearisation="papers".',
            'Each result has methods["si"].cd.',
        ),
        solution='run = flume.simulate("smooth-210-towed-against")\n'
        'wrong = coefficients.fit(run, diameter=0.21, linearisation="papers").methods["si"]\n'
        'cd_ratio = wrong.cd / coefficients.fit(run, diameter=0.21).methods["si"].cd',
    ),
    Exercise(
        name="cd-budget",
        key=_cd_budget,
        tolerance=0.025,  # A coverage factor of 1.96 is as right as 2.
        lesson="The gauge gives over half of the variance, so calibrate it before anything else.",
        hints=(
            "Cd is proportional to F / (D u²), and u is proportional to the gauge's reading.",
            "Multiply each uncertainty by its power, add the squares, and double the root.",
        ),
        solution="half_width = 2 * np.sqrt(1.5**2 + (2 * 2) ** 2 + 1**2 + 3**2)",
    ),
    Exercise(
        name="dean-diameter",
        key=_dean_diameter,
        lesson="That is the limit. A quarter of that diameter would give R = 1, and a better Cd.",
        hints=("In a regular wave, R = √3 KC / 2π².", "Find the KC for R = 0.25. Then D = UT/KC."),
        solution="largest_diameter = 0.25 * 1.6 / (0.25 * 2 * np.pi**2 / np.sqrt(3))",
    ),
    Exercise(
        name="stiff-rig",
        key=_stiff_rig,
        lesson="That is about 14 times the wave's frequency, and it must hold in water.",
        hints=(
            "With no damping, the rig multiplies the force by 1 / (1 − r²).",
            "Set that equal to 1.05, with r = 3 / (T fₙ).",
        ),
        solution="lowest_frequency = 3 / 1.6 / np.sqrt(1 - 1 / 1.05)",
    ),
    Exercise(
        name="antinode",
        key=_antinode,
        inputs=((0.1,), (0.3,), (0.65,)),
        lesson="A reflection of 10% lowers Cd by a third. R² gives no warning, because the "
        "computed velocity has the right shape and phase.",
        hints=(
            "There, reflection multiplies the elevation by 1 + Kr, and the velocity by 1 − Kr.",
            "The force is the same, so Cd times the square of the velocity is the same.",
        ),
        solution="def cd_factor(reflection):\n"
        "    return ((1 - reflection) / (1 + reflection)) ** 2",
    ),
)
