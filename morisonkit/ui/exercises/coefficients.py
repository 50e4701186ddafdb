"""The exercises of chapter 03, on fitting Cd and Cm."""

import numpy as np

from morisonkit import coefficients, flume, loads
from morisonkit.ui.exercises.checker import Exercise, Key

_PHASE = np.linspace(0, 2 * np.pi, 200, endpoint=False)
_U = 0.8 * np.cos(_PHASE)
_FORCE = 120 * _U * np.abs(_U) - 45 * np.sin(_PHASE)


def _fourier_drag() -> Key:
    fu = np.mean(_FORCE * _U)
    return 120.0, {
        "That is a linear drag coefficient: the divisor is ⟨|u|³⟩, not ⟨u²⟩.": fu / np.mean(_U**2),
        "Take the mean of |u|³, and not the cube of the mean.": fu / np.mean(np.abs(_U)) ** 3,
    }


def _gain() -> Key:
    line = loads.borgman([0.0, 1.0], sigma=0.4, current=0.5)
    return float(line[1] - line[0]), {
        "That is the papers' value, which holds with no current.": np.sqrt(8 / np.pi) * 0.4,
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


EXERCISES = (
    Exercise(
        name="fourier-drag",
        key=_fourier_drag,
        arguments=(_FORCE, _U),
        lesson="The inertia force has no effect, because ⟨au⟩ is zero over a whole wave.",
        hints=("Multiply Morison's equation by u, and take the mean.", "u|u| times u is |u|³."),
        solution="def drag_factor(force, u):\n    return (force * u).mean() / (abs(u) ** 3).mean()",
    ),
    Exercise(
        name="gain",
        key=_gain,
        lesson="That is far above the papers' 0.64 m/s, so their Cd is too high by the same ratio.",
        hints=(
            "G is the mean slope of u|u|, so it is the slope of loads.borgman's line.",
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
)
