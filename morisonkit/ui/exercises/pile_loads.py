"""The exercises of chapter 07, on loads on a pile."""

import numpy as np
from scipy import optimize

from morisonkit import kinematics, loads
from morisonkit._core.checks import FloatArray
from morisonkit.ui.exercises.checker import Exercise, Key

# Amplitudes of drag and of inertia, on both sides of the ratio at which drag begins to count.
_AMPLITUDES = (
    (np.array([10.0, 30.0, 50.0]), np.array([40.0, 40.0, 40.0])),
    (np.array([8.0, 1.0, 3.0]), np.array([2.0, 9.0, 6.0])),
    (np.array([120.0, 700.0, 90.0]), np.array([500.0, 650.0, 100.0])),
)


def _deep_inertia() -> Key:
    right = 2 * 1000 * 9.81 * np.pi * 3**2 / 4 * 5 / 2
    return right, {
        "Use the amplitude, which is half of the height.": 2 * right,
        "Cm is missing.": right / 2,
        "The area is πD²/4.": 4 * right,
    }


def _combined(drag: FloatArray, inertia: FloatArray) -> Key:
    blend = drag + inertia**2 / (4 * drag)
    return np.where(2 * drag > inertia, blend, inertia), {
        "The two peaks come a quarter of a period apart, so they do not add.": drag + inertia,
        "That is for two sinusoids, and drag is not one.": np.hypot(drag, inertia),
        "That is true only where drag is at least half of inertia.": blend,
    }


def _with_current() -> Key:
    return 250 * 3**2, {
        "Add the velocities, and then square: the drags do not add.": 250 * (2**2 + 1),
        "That is the wave alone.": 250 * 2**2,
        "That is under the trough.": -250.0,
    }


def _growth() -> Key:
    return 1.2 * 1.05 / 0.65, {
        "The growth is on both sides, so it adds twice its thickness.": 1.1 * 1.05 / 0.65,
        "That is the effect of the width alone. Cd changes too.": 1.2,
        "That is the effect of the roughness alone. The pile is wider too.": 1.05 / 0.65,
        "Drag is proportional to D. Only inertia is proportional to D².": 1.44 * 1.05 / 0.65,
    }


def _scattered() -> Key:
    k = kinematics.wavenumber(2 * np.pi / 4, 30)
    return abs(loads.maccamy_fuchs(k, 10)), {
        "That is Morison's value, for a slender pile.": 2.0,
        "Give maccamy_fuchs the diameter, and not the radius.": abs(loads.maccamy_fuchs(k, 5)),
        "That is the real part. Take the magnitude.": loads.maccamy_fuchs(k, 10).real,
    }


def _steep() -> Key:
    pile = loads.Pile(0.5, cd=1, cm=2)
    stream = loads.wave_load(pile, kinematics.StreamWave(6, 10, 12))
    airy = loads.wave_load(pile, kinematics.AiryWave(6, 10, 12))
    moving = loads.wave_load(pile, kinematics.AiryWave(6, 10, 12), surface="moving")
    return stream.moment_max / airy.moment_max, {
        "That is the ratio of the base shears.": stream.base_shear_max / airy.base_shear_max,
        "That takes Airy's load up to the moving surface.": stream.moment_max / moving.moment_max,
    }


def _inertia_arm(k: float, depth: float) -> Key:
    # The key integrates numerically, so that it is independent of the closed form in the solution.
    arm = (np.arange(2000) + 0.5) / 2000 * depth
    right = np.average(arm, weights=np.cosh(k * arm))
    return right, {
        "That is the distance below still water. Measure it from the bed.": depth - right,
        "That is for drag. Inertia is proportional to cosh, and not to its square.": np.average(
            arm, weights=np.cosh(k * arm) ** 2
        ),
        "That holds in deep water only.": depth - 1 / k,
    }


def _tube() -> Key:
    def least(wave: kinematics.RegularWave, surface: str) -> float:
        def excess(diameter: float) -> float:
            pile = loads.Pile(diameter, cd=1, cm=2)
            moment = loads.wave_load(pile, wave, surface=surface, density=1025).moment_max
            return moment / (np.pi * diameter**3 / 200) - 150e6

        return float(optimize.brentq(excess, 0.5, 5, xtol=1e-4))

    airy = kinematics.AiryWave(14, 12, 30)
    return least(kinematics.StreamWave(14, 12, 30), "moving"), {
        "That is by Airy's theory, up to still water.": least(airy, "still"),
        "That is by Airy's theory. Use the stream function.": least(airy, "moving"),
    }


EXERCISES = (
    Exercise(
        name="deep-inertia",
        key=_deep_inertia,
        lesson="The period cancels: a longer wave has less acceleration, but reaches deeper.",
        hints=("In deep water, tanh kd is 1.", "The force is Cm ρ g (πD²/4) (H/2), in newtons."),
        solution="inertia_shear = 2 * 1000 * 9.81 * np.pi * 3**2 / 4 * 5 / 2",
    ),
    Exercise(
        name="largest-of-both",
        key=_combined,
        inputs=_AMPLITUDES,
        lesson="Drag that is less than half of inertia adds nothing to the largest load.",
        hints=(
            "With s = |sin ωt|, the load before the crest is Q_D (1 − s²) + Q_I s.",
            "That is largest at s = Q_I / 2Q_D, but s cannot be above 1.",
        ),
        solution="def largest(drag, inertia):\n"
        "    s = np.minimum(inertia / (2 * drag), 1)\n"
        "    return drag * (1 - s**2) + inertia * s",
    ),
    Exercise(
        name="wave-and-current",
        key=_with_current,
        lesson="Alone, the current gives 250 N/m. Under the crest it adds five times that.",
        hints=("Under the crest the water moves at 2 + 1 m/s.", "Drag is ½ρD Cd u|u|."),
        solution="crest_drag = loads.drag_force(2 + 1, diameter=0.5, cd=1)",
    ),
    Exercise(
        name="growth",
        key=_growth,
        lesson="The drag nearly doubles, and more of that is from roughness than from width.",
        hints=("Drag is proportional to Cd times the diameter.", "The diameter becomes 1.2 m."),
        solution="growth_factor = (1.2 * 1.05) / (1.0 * 0.65)",
    ),
    Exercise(
        name="scattering",
        key=_scattered,
        lesson="Morison's equation, with Cm = 2, would give about twice the true load.",
        hints=(
            "Get k from kinematics.wavenumber, which takes ω and the depth.",
            "loads.maccamy_fuchs gives a complex number, whose magnitude is Cm.",
        ),
        solution="cm = abs(loads.maccamy_fuchs(kinematics.wavenumber(2 * np.pi / 4, 30), 10))",
    ),
    Exercise(
        name="steep-moment",
        key=_steep,
        lesson="The crest is higher, its water is faster, and its lever arm is longer.",
        hints=(
            "Call loads.wave_load twice, with a StreamWave and with an AiryWave.",
            "By default the first is loaded to the moving surface, and the second to still water.",
        ),
        solution="thin = loads.Pile(0.5, cd=1, cm=2)\n"
        "steep = loads.wave_load(thin, kinematics.StreamWave(6, 10, 12))\n"
        "linear = loads.wave_load(thin, kinematics.AiryWave(6, 10, 12))\n"
        "moment_ratio = steep.moment_max / linear.moment_max",
    ),
    Exercise(
        name="inertia-arm",
        key=_inertia_arm,
        inputs=((0.05, 30.0), (0.01, 10.0), (0.2, 60.0), (2.0, 0.5)),
        lesson="It is half of the depth in shallow water, and 1/k below the surface in deep water.",
        hints=(
            "With s = z + d, divide the integral of s cosh ks by that of cosh ks, from 0 to d.",
            "By parts, the first integral is d sinh(kd)/k − (cosh kd − 1)/k².",
        ),
        solution="def inertia_arm(k, depth):\n    return depth - np.tanh(k * depth / 2) / k",
    ),
    Exercise(
        name="tube-diameter",
        key=_tube,
        lesson="The strength grows as D³, and the load only as D or D², so a wide tube suffices.",
        hints=(
            "For a trial diameter, get moment_max from loads.wave_load, and compute the stress.",
            "Repeat for other diameters, or let scipy.optimize.brentq find where it is 150e6 Pa.",
        ),
        solution="from scipy.optimize import brentq\n\n"
        "def excess(diameter):\n"
        "    tube, wave = loads.Pile(diameter, cd=1, cm=2), kinematics.StreamWave(14, 12, 30)\n"
        "    moment = loads.wave_load(tube, wave, density=1025).moment_max\n"
        "    return moment / (np.pi * diameter**3 / 200) - 150e6\n\n"
        "least_diameter = brentq(excess, 0.5, 5)",
    ),
)
