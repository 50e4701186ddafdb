"""The exercises of chapter 07, on loads on a pile."""

import numpy as np

from morisonkit import kinematics, loads
from morisonkit.ui.exercises.checker import Exercise, Key

_DRAG, _INERTIA = np.array([10.0, 30.0, 50.0]), np.array([40.0, 40.0, 40.0])


def _deep_inertia() -> Key:
    right = 2 * 1000 * 9.81 * np.pi * 3**2 / 4 * 5 / 2
    return right, {
        "Use the amplitude, which is half of the height.": 2 * right,
        "Cm is missing.": right / 2,
        "The area is πD²/4.": 4 * right,
    }


def _combined() -> Key:
    blend = _DRAG + _INERTIA**2 / (4 * _DRAG)
    return np.where(2 * _DRAG > _INERTIA, blend, _INERTIA), {
        "The two peaks come a quarter of a period apart, so they do not add.": _DRAG + _INERTIA,
        "That is for two sinusoids, and drag is not one.": np.hypot(_DRAG, _INERTIA),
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
        arguments=(_DRAG, _INERTIA),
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
)
