"""The exercises of chapter 04, on the perforated-ball velocity meter."""

import numpy as np

from morisonkit import flume, pvm
from morisonkit._core.checks import FloatArray
from morisonkit.ui.exercises.checker import Exercise, Key

_K_D = 0.5 * 1000 * 1.2 * np.pi * 0.08**2 / 4
_K_M = 1000 * 3.0 * np.pi * 0.08**3 / 6
_FLOWS = (  # The velocity and K_D.
    (np.array([0.6, 0.2, -0.3]), 3.0),
    (np.array([-1.2, 0.0, 0.5]), 0.8),
    (np.array([0.05, -0.1, 0.02]), 12.0),
)


def _steady() -> Key:
    return np.sqrt(0.5 / _K_D), {
        "That is the square of the speed.": 0.5 / _K_D,
        "The frontal area is πD²/4: 0.08 m is the diameter.": np.sqrt(0.5 / _K_D) / 2,
    }


def _arms() -> Key:
    cos, sin = np.cos(np.pi / 6), np.sin(np.pi / 6)
    return 0.8 * cos + 0.2 * sin, {
        "That is for arms at 45°.": 1 / np.sqrt(2),
        "You have exchanged the sine and the cosine.": 0.8 * sin + 0.2 * cos,
        "NumPy takes angles in radians.": 0.8 * np.cos(30) + 0.2 * np.sin(30),
    }


def _drag(u: FloatArray, k: float) -> Key:
    return k * np.linalg.norm(u) * u, {
        "Multiply each component by the total speed, not by its own magnitude.": k * abs(u) * u,
        "Take the square root of the sum of squares.": k * (u @ u) * u,
    }


def _memory() -> Key:
    right = _K_M / (2 * _K_D * 0.4)
    return right, {
        "That is for an error across the flow. Along it, drag has twice the slope.": 2 * right,
        "That is the rate of decay. Take its inverse.": 1 / right,
    }


def _still() -> Key:
    square = 0.02 / _K_D
    return np.sqrt(square), {
        "Drag has zero slope in still water, so do not linearise it. Solve K_D |u| u = F.": square
    }


def _tube() -> Key:
    meter, true = pvm.Meter(0.08, tube_diameter=0.012, tube_length=0.3), pvm.Calibration(1.2, 3.0)
    run = flume.simulate_ball(meter, true, duration=120)
    ratio = pvm.recover(run, pvm.Meter(0.08), true).motion["u"].std() / run["u"].std()
    return ratio, {"That is true divided by recovered. Invert the ratio.": 1 / ratio}


def _averaged_peak() -> Key:
    return np.sqrt(2), {
        "That takes s from the true velocity. The method takes it from its own answer.": np.pi / 2,
        "That is true divided by recovered. Invert the ratio.": 1 / np.sqrt(2),
        "That is for the first harmonic alone. The force has higher ones.": np.sqrt(4 / 3),
    }


def _design() -> Key:
    area = 0.02 / (0.5 * 1000 * 1.2 * 0.03**2)
    diameter = np.sqrt(4 * area / np.pi)
    return diameter, {
        "That is the radius.": diameter / 2,
        "That is the frontal area. Give the diameter.": area,
        "In still water the offset equals K_D u², with the speed squared.": diameter * 0.03**0.5,
    }


EXERCISES = (
    Exercise(
        name="ball-steady",
        key=_steady,
        lesson="In a steady flow there is no inertia, so the square root is exact.",
        hints=("With no acceleration, F = K_D u².", "K_D is ½ρ Cd times the area, πD²/4."),
        solution="speed = np.sqrt(0.5 / (0.5 * 1000 * 1.2 * np.pi * 0.08**2 / 4))",
    ),
    Exercise(
        name="ball-arms",
        key=_arms,
        lesson="The two gauges read the components of one force, on axes rotated by α.",
        hints=("fx = f1 cos α + f3 sin α.", "np.radians converts degrees to radians."),
        solution="fx = 0.8 * np.cos(np.radians(30)) + 0.2 * np.sin(np.radians(30))",
    ),
    Exercise(
        name="ball-drag",
        key=_drag,
        inputs=_FLOWS,
        lesson="So no component can be recovered without the other two.",
        hints=("Drag is K_D |u| u, where |u| is one number.", "np.linalg.norm gives a length."),
        solution="def ball_drag(u, k):\n    return k * np.linalg.norm(u) * u",
    ),
    Exercise(
        name="ball-memory",
        key=_memory,
        lesson="An error at the start decays quickly, except in a slow flow or on a large ball.",
        hints=("τ = K_M / (2 K_D |u|).", "K_D is ½ρ Cd πD²/4, and K_M is ρ Cm πD³/6."),
        solution="tau = (3.0 * 0.08**3 / 6) / (2 * (0.5 * 1.2 * 0.08**2 / 4) * 0.4)",
    ),
    Exercise(
        name="ball-offset",
        key=_still,
        lesson="An offset equal to the weight of two grams gives a false current of 8 cm/s.",
        hints=("The meter treats the offset as drag.", "It is exercise 1 again, with 0.02 N."),
        solution="false_current = np.sqrt(0.02 / (0.5 * 1000 * 1.2 * np.pi * 0.08**2 / 4))",
    ),
    Exercise(
        name="ball-tube",
        key=_tube,
        lesson="A tube that looks thin has a large area, because it is long.",
        hints=(
            "Simulate with pvm.Meter(0.08, tube_diameter=0.012, tube_length=0.3).",
            'Recover with pvm.Meter(0.08), and compare motion["u"].std() with the record\'s.',
        ),
        solution="tubed = pvm.Meter(0.08, tube_diameter=0.012, tube_length=0.3)\n"
        "run = flume.simulate_ball(tubed, true, duration=120)\n"
        'overstated = pvm.recover(run, meter, true).motion["u"].std() / run["u"].std()',
    ),
    Exercise(
        name="ball-averaged",
        key=_averaged_peak,
        lesson="So the peak is 41% too high, even in a regular wave and with a perfect meter.",
        hints=(
            "The method returns F/(K_D s), which is u|u|/s. Then s is the mean speed of that.",
            "So s = ⟨u²⟩/s, and s is the rms of the true velocity. The peak is U²/s.",
        ),
        solution="flow = np.cos(np.linspace(0, 2 * np.pi, 1000, endpoint=False))\n"
        "peak_ratio = flow.max() / np.sqrt(np.mean(flow**2))",
    ),
    Exercise(
        name="ball-design",
        key=_design,
        lesson="But the memory time is then longer, because it is proportional to the diameter.",
        hints=(
            "In still water the false current is √(F₀/K_D). Which K_D makes that 0.03 m/s?",
            "Then solve K_D = ρπD² Cd/8 for D.",
        ),
        solution="least_diameter = np.sqrt(8 * (0.02 / 0.03**2) / (1000 * np.pi * 1.2))",
    ),
)
