"""The exercises of chapter 10, on jackets."""

import numpy as np

from morisonkit import kinematics
from morisonkit._core.checks import FloatArray
from morisonkit.ui.exercises.checker import Exercise, Key

# A velocity, and the vector from one end of a member to the other.
_FLOWS = (
    (np.array([2.0, 0.0, 0.0]), np.array([3.0, 0.0, 4.0])),
    (np.array([1.0, 0.5, -0.8]), np.array([-6.0, 8.0, 10.0])),
    (np.array([0.3, -1.2, 0.9]), np.array([0.0, 0.0, 20.0])),
)


def _brace_drag() -> Key:
    square_on, sine = 0.5 * 1025 * 0.6 * 2**2, np.sin(np.radians(60))
    return square_on * sine**2, {
        "That is for a brace at right angles to the flow.": square_on,
        "The normal velocity is squared, so the sine is squared too.": square_on * sine,
        "That is the part along the flow. The whole force is larger.": square_on * sine**3,
        "That uses the velocity along the brace.": square_on * (1 - sine**2),
    }


def _normal_velocity(velocity: FloatArray, member: FloatArray) -> Key:
    axis = member / np.linalg.norm(member)
    right = np.cross(axis, np.cross(velocity, axis))
    return right, {
        "That is the part along the member. Subtract it from the velocity.": velocity - right,
        "Divide the member by its length first.": velocity - (velocity @ member) * member,
    }


def _cancelling_period() -> Key:
    def period(length: float) -> float:
        k = 2 * np.pi / length
        return float(2 * np.pi / np.sqrt(9.81 * k * np.tanh(k * 12)))

    return period(60), {
        "In that wave the legs are one wavelength apart, so their forces add.": period(30),
        "That is for deep water. Use the whole dispersion relation.": np.sqrt(120 * np.pi / 9.81),
        "The forces cancel there too, but a longer wave also does it.": period(20),
    }


def _encounter(return_period: float, years: float) -> Key:
    never = (1 - 1 / return_period) ** years
    return 1 - never, {
        "That is the probability that it is never exceeded.": never,
        "That is the mean number of years in which it is exceeded.": years / return_period,
        "Give a probability between 0 and 1, and not a percentage.": 100 * (1 - never),
    }


def _design_height() -> Key:
    hs, waves = 7 - 0.6 * np.log(-np.log(1 - 1 / 50)), 3 * 3600 / 9
    right = hs * np.sqrt(np.log(waves) / 2)
    return right, {
        "That is the storm's Hs. Now find its highest wave.": hs,
        "That is the crest of a linear wave. The height is twice as much.": right / 2,
        "The formula with √ln N takes Hrms, which is Hs/√2.": right * np.sqrt(2),
    }


def _deck_level() -> Key:
    crest = float(kinematics.StreamWave(15, 12, 32).crest)
    return 2 + crest + 1.5, {
        "A steep wave's crest is well above half of its height.": 2 + 7.5 + 1.5,
        "Add the rise of the water level.": crest + 1.5,
        "The wave travels in water that is 32 m deep during the storm.": (
            2 + float(kinematics.StreamWave(15, 12, 30).crest) + 1.5
        ),
    }


def _four_legs(k: float, spacing: float, heading: float) -> Key:
    # The key adds the four phases, so that it is independent of the closed form in the solution.
    def total(angle: float) -> float:
        x, y = spacing * np.array([[0, 1, 1, 0], [0, 0, 1, 1]])
        return float(abs(np.exp(1j * k * (x * np.cos(angle) + y * np.sin(angle))).sum()))

    right = total(np.radians(heading))
    return right, {
        "The heading is in degrees. Convert it with np.radians.": total(heading),
        "That holds for a heading of zero only.": total(0),
        "Compare with one leg, and not with four.": right / 4,
    }


def _tripod_foot() -> Key:
    radius = 24 / np.sqrt(3)
    return 60 / (1.5 * radius), {
        "That is for waves along a side. Another heading is worse.": 60 / 24,
        "The other two feet also resist the moment.": 60 / radius,
        "That is for a square of four feet.": 60 / (np.sqrt(2) * 24),
    }


EXERCISES = (
    Exercise(
        name="brace-drag",
        key=_brace_drag,
        lesson="That is three quarters of the drag on a brace at right angles to the flow.",
        hints=(
            "The velocity across the brace is 2 sin 60°.",
            "The drag is ½ρD Cd times its square.",
        ),
        solution="brace_drag = 0.5 * 1025 * 0.6 * 1.0 * (2 * np.sin(np.radians(60))) ** 2",
    ),
    Exercise(
        name="normal-velocity",
        key=_normal_velocity,
        inputs=_FLOWS,
        lesson="The same function gives the normal part of the acceleration.",
        hints=(
            "Divide the member by np.linalg.norm(member), to get the unit vector e.",
            "The part along the member is (velocity @ e) * e.",
        ),
        solution="def normal_velocity(velocity, member):\n"
        "    e = member / np.linalg.norm(member)\n"
        "    return velocity - (velocity @ e) * e",
    ),
    Exercise(
        name="cancelling-period",
        key=_cancelling_period,
        lesson="Such waves are common. The total is then zero, but each leg has its full load.",
        hints=("The wavelength must be twice the spacing.", "Then ω² = gk tanh kd gives ω."),
        solution="k = 2 * np.pi / 60\n"
        "cancelling_period = 2 * np.pi / np.sqrt(9.81 * k * np.tanh(k * 12))",
    ),
    Exercise(
        name="encounter",
        key=_encounter,
        inputs=((100.0, 25.0), (50.0, 50.0), (10.0, 30.0)),
        lesson="Over one whole return period, the probability is almost two thirds.",
        hints=(
            "In one year, the level is not exceeded with the probability 1 − 1/return_period.",
            "The years are independent, so those probabilities multiply.",
        ),
        solution="def encounter(return_period, years):\n"
        "    return 1 - (1 - 1 / return_period) ** years",
    ),
    Exercise(
        name="design-height",
        key=_design_height,
        lesson="The design wave is almost twice as high as the storm's Hs.",
        hints=(
            "Hs is μ − β ln(−ln P), with P = 1 − 1/50.",
            "Three hours hold N = 1200 waves, and the most probable highest is Hs √(ln N / 2).",
        ),
        solution="hs = 7 - 0.6 * np.log(-np.log(1 - 1 / 50))\n"
        "design_height = hs * np.sqrt(np.log(3 * 3600 / 9) / 2)",
    ),
    Exercise(
        name="deck-level",
        key=_deck_level,
        lesson="Airy's theory would put the deck below the real crest.",
        hints=(
            "During the storm the water is 32 m deep. A StreamWave has the attribute crest.",
            "Add the rise of the level, the crest and the air gap.",
        ),
        solution="deck_level = 2 + kinematics.StreamWave(15, 12, 32).crest + 1.5",
    ),
    Exercise(
        name="four-legs",
        key=_four_legs,
        inputs=((0.1, 20.0, 30.0), (0.25, 16.0, 45.0), (0.05, 30.0, 0.0), (0.3, 18.0, 75.0)),
        lesson="The total is zero if either pair of sides spans half a wavelength along the waves.",
        hints=(
            "Along the waves, neighbouring legs are b cos χ or b sin χ apart.",
            "Use the factor for two legs twice: once within a pair, and once between the pairs.",
        ),
        solution="def four_legs(k, spacing, heading):\n"
        "    half, angle = k * spacing / 2, np.radians(heading)\n"
        "    return 4 * abs(np.cos(half * np.cos(angle)) * np.cos(half * np.sin(angle)))",
    ),
    Exercise(
        name="tripod-foot",
        key=_tripod_foot,
        lesson="The worst waves travel along a line through one foot and the centre.",
        hints=(
            "Each foot is r = 24/√3 m from the centre. A foot carries M s / Σs².",
            "For three feet, Σs² is 1.5 r² at every heading, and s is at most r.",
        ),
        solution="foot_force = 60 / (1.5 * 24 / np.sqrt(3))",
    ),
)
