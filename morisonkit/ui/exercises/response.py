"""The exercises of chapter 09, on a pile that moves and on its fatigue."""

import numpy as np

from morisonkit import loads
from morisonkit.ui.exercises.checker import Exercise, Key

_PEAKS = (6, -1, 3, -5, 2, 0, 4, -3, 6)  # In kN m. They repeat every 20 s.


def _driven_cm() -> Key:
    displaced, acceleration = 1000 * np.pi * 0.1**2 / 4 * 0.5, (2 * np.pi) ** 2 * 0.05
    ca = (18.8 / acceleration - 6) / displaced
    return 1 + ca, {
        "That is Ca. A fixed cylinder also feels the Froude-Krylov force.": ca,
        "The load cell also accelerates the cylinder's own mass.": 1 + ca + 6 / displaced,
        "Subtract the cylinder's own mass, and then add 1 to Ca.": ca + 6 / displaced,
    }


def _wet_period() -> Key:
    added = 1000 * np.pi * 0.5**2 / 4 * 20**3 / 3 / (2e7 / np.pi**2)  # Over the inertia in air.
    return 2 * np.sqrt(1 + added), {
        "The pile's own motion has Ca, and not Cm.": 2 * np.sqrt(1 + 2 * added),
        "The period is proportional to the square root of the inertia.": 2 * (1 + added),
        "The integral of (z + d)² is d³/3, and not d³.": 2 * np.sqrt(1 + 3 * added),
    }


def _amplification(ratio: float, damping: float) -> Key:
    def gain(r: float, zeta: float) -> float:
        return 1 / abs(1 - r**2 + 2j * zeta * r)

    right = gain(ratio, damping)
    return right, {
        "That is the square of the amplification.": right**2,
        "The term of the damping is 2ζr, and not ζr.": gain(ratio, damping / 2),
        "The ratio is the load's frequency over the natural one.": gain(1 / ratio, damping),
    }


def _fifth_harmonic() -> Key:
    # The key integrates numerically, so that it is independent of the closed form in the solution.
    phase = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    drag = 100 * np.cos(phase) * np.abs(np.cos(phase))
    third, fifth = (abs(2 * float(np.mean(drag * np.cos(n * phase)))) for n in (3, 5))
    return fifth / 0.04, {
        "That is the harmonic of the load. Multiply it by the amplification.": fifth,
        "That is for the third harmonic.": third / 0.04,
        "At resonance the amplification is 1/(2ζ), and not 1/ζ.": fifth / 0.02,
    }


def _current_damping(cd: float, diameter: float, current: float, mass: float, period: float) -> Key:
    step = 1e-4  # m/s. It is far below every current that is tried, so the slope is exact.
    slower, faster = loads.drag_force(current + np.array([-step, step]), diameter=diameter, cd=cd)
    right = float(faster - slower) / (2 * step) / (2 * mass * 2 * np.pi / period)
    return right, {
        "The slope of v|v| is 2|v|, and critical damping is 2mω. One 2 is missing.": right / 2,
        "Critical damping is 2mω, and not mω.": 2 * right,
        "The frequency ω is in rad/s, and not in Hz.": 2 * np.pi * right,
        "A current in either direction damps the motion. Use its magnitude.": float(
            right * np.sign(current)
        ),
    }


def _rainflow_range() -> Key:
    right = loads.count_cycles(_PEAKS, rate=len(_PEAKS) / 20).equivalent_moment
    neighbours = float(np.sum(np.abs(np.diff(_PEAKS)) ** 3) / 2 / 20) ** (1 / 3)
    return right, {
        "That counts each step between neighbours. It misses the largest cycle.": neighbours,
        "That is an amplitude. A range is twice as large.": right / 2,
        "Divide the sum by the 20 s, and not by the number of cycles.": right * 5 ** (1 / 3),
    }


def _linearised_damage(sn_slope: float) -> Key:
    # The key integrates numerically, so that it is independent of the closed form in the solution.
    speed = np.linspace(0, 12, 2401)
    weight = speed * np.exp(-(speed**2) / 2)
    true, linear = (
        float(weight @ force**sn_slope) for force in (speed**2, np.sqrt(8 / np.pi) * speed)
    )
    right = true / linear
    return right, {
        "That is the ratio of the equivalent ranges. Raise it to the power m.": right
        ** (1 / sn_slope),
        "That is the linearised damage over the true damage. Invert it.": 1 / right,
        "The line has the gain √(8/π) σ, and not σ.": right * (8 / np.pi) ** (sn_slope / 2),
    }


def _fatigue_period() -> Key:
    def period(gain: float) -> float:
        return float(6 * np.sqrt(1 - 1 / gain))

    return period(2 ** (1 / 3)), {
        "That doubles the range, and so multiplies the damage by 8.": period(2),
        "The amplification has the square of Tn/T.": 6 * (1 - 2 ** (-1 / 3)),
    }


EXERCISES = (
    Exercise(
        name="driven-cm",
        key=_driven_cm,
        lesson="Most of that reading was the cylinder's own mass. So make a driven cylinder light.",
        hints=(
            "At the end of the stroke there is no velocity, and the acceleration is ω² times 0.05.",
            "The reading over the acceleration is the cylinder's mass plus its added mass.",
        ),
        solution="added_mass = 18.8 / ((2 * np.pi) ** 2 * 0.05) - 6\n"
        "driven_cm = 1 + added_mass / (1000 * np.pi * 0.1**2 / 4 * 0.5)",
    ),
    Exercise(
        name="wet-period",
        key=_wet_period,
        lesson="So a tap test must be made in water, and at the depth of the experiment.",
        hints=(
            "Find the moment of inertia in air from ω² = K/I.",
            "The water adds ρ Ca πD²/4 times d³/3 to it.",
        ),
        solution="inertia = 2e7 / (2 * np.pi / 2) ** 2 + 1000 * np.pi * 0.5**2 / 4 * 20**3 / 3\n"
        "wet_period = 2 * np.pi * np.sqrt(inertia / 2e7)",
    ),
    Exercise(
        name="mode-amplification",
        key=_amplification,
        inputs=((0.3, 0.02), (1.0, 0.05), (0.9, 0.1), (2.5, 0.01)),
        lesson="The damping matters only near a ratio of 1, but there it decides the result.",
        hints=("Take the magnitude of Kθ/M.", "The magnitude of a + ib is √(a² + b²)."),
        solution="def amplification(ratio, damping):\n"
        "    return 1 / np.hypot(1 - ratio**2, 2 * damping * ratio)",
    ),
    Exercise(
        name="fifth-harmonic",
        key=_fifth_harmonic,
        lesson="A harmonic of under 3% adds a vibration of more than half of the whole load.",
        hints=(
            "By symmetry, the coefficient is 4/π times the integral of cos²φ cos 5φ from 0 to π/2.",
            "Write cos²φ cos 5φ as ½ cos 5φ + ¼ cos 3φ + ¼ cos 7φ.",
        ),
        solution="fifth_harmonic = 100 * 8 / (105 * np.pi) / (2 * 0.02)",
    ),
    Exercise(
        name="current-damping",
        key=_current_damping,
        inputs=((1.0, 0.5, 0.8, 600, 3.0), (0.7, 1.2, -0.5, 2500, 5.0), (1.2, 0.2, 1.5, 90, 0.8)),
        lesson="The same current can also excite the member across the flow, by shedding vortices.",
        hints=(
            "For a small velocity, the drag falls by ρ D Cd |current| times that velocity.",
            "Divide that factor by the critical damping, which is 2mω.",
        ),
        solution="def current_damping(cd, diameter, current, mass, period):\n"
        "    return 1000 * diameter * cd * abs(current) / (2 * mass * 2 * np.pi / period)",
    ),
    Exercise(
        name="rainflow-range",
        key=_rainflow_range,
        lesson="The largest of the four cycles does about three quarters of the damage.",
        hints=(
            "First take out the cycles from −1 to 3, and from 2 to 0.",
            "The four ranges are 2, 4, 7 and 11. Add their cubes, and divide by 20.",
        ),
        solution="equivalent_range = ((2**3 + 4**3 + 7**3 + 11**3) / 20) ** (1 / 3)",
    ),
    Exercise(
        name="linearised-damage",
        key=_linearised_damage,
        inputs=((3.0,), (4.0,), (5.0,)),
        lesson="That is 3.1 for m = 3, and 20 for m = 5. An inertia force brings it closer to 1.",
        hints=(
            "The true range is proportional to U², and the linearised one to √(8/π) σ U.",
            "Divide the mean of U to the power 2m by the mean of (√(8/π) σ U) to the power m.",
        ),
        solution="def damage_ratio(m):\n"
        "    return (np.pi / 4) ** (m / 2) * special.gamma(1 + m) / special.gamma(1 + m / 2)",
    ),
    Exercise(
        name="fatigue-period",
        key=_fatigue_period,
        lesson="An amplification of only 1.26 halves the life, far from any resonance.",
        hints=(
            "The damage is proportional to the cube of the amplification.",
            "Solve 1/(1 − r²) = 2^(1/3) for r, which is Tn/T.",
        ),
        solution="longest_period = 6 * np.sqrt(1 - 2 ** (-1 / 3))",
    ),
)
