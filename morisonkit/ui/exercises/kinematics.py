"""The exercises of chapter 02, on wave kinematics."""

import numpy as np

from morisonkit._core.checks import GRAVITY
from morisonkit.kinematics import AiryWave, StokesWave, StreamWave, wavenumber
from morisonkit.ui.exercises.checker import Exercise, Key

_Z, _ETA = np.array([-1.5, -1.5, -4.0]), np.array([0.9, -0.6, 0.4])


def _wavelength() -> Key:
    k = float(wavenumber(2 * np.pi / 8, 10))
    return 2 * np.pi / k, {
        "That is for deep water. Here the bed affects the wave.": GRAVITY * 64 / (2 * np.pi),
        "That is for very shallow water. Solve the full relation.": 8 * np.sqrt(GRAVITY * 10),
        "That is k. The wavelength is 2π/k.": k,
        "`wavenumber` takes ω = 2π/T, not 1/T.": 2 * np.pi / float(wavenumber(1 / 8, 10)),
    }


def _blocking() -> Key:
    speed = GRAVITY * 3 / (2 * np.pi)
    return speed / 4, {
        "That is the phase speed in still water. Blocking depends on the group velocity.": speed,
        "That is the group velocity in still water. The current also reduces it.": speed / 2,
    }


def _stretch() -> Key:
    above_bed, factor = _Z + 5, 1 + _ETA / 5
    return above_bed / factor - 5, {
        "That is the height above the bed. Subtract the depth.": above_bed / factor,
        "That stretches the wrong way: under a crest, z′ is below z.": above_bed * factor - 5,
        "That moves the whole profile, including the bed.": _Z - _ETA,
    }


def _crest_drag() -> Key:
    airy, stokes, stream = (
        float(make(2, 9, 5).velocity(z=-1.5)[0]) for make in (AiryWave, StokesWave, StreamWave)
    )
    return (stream / airy) ** 2, {
        "That is the ratio of the velocities. Drag varies as its square.": stream / airy,
        "That is Airy divided by stream. Invert the ratio.": (airy / stream) ** 2,
        "That is by Stokes theory, which gives a warning here.": (stokes / airy) ** 2,
    }


def _node() -> Key:
    return 1.2 / 0.8, {
        "That is at an antinode of the surface, where the velocity is least.": 0.8 / 1.2,
        "The gauge also reads less there, by the factor 1 − R.": 1.2,
        "The velocity is also higher there, by the factor 1 + R.": 1 / 0.8,
    }


EXERCISES = (
    Exercise(
        name="wavelength",
        key=_wavelength,
        lesson="The formulas for deep water and for shallow water are both more than 10% too high.",
        hints=(
            "Find k from the dispersion relation.",
            "kinematics.wavenumber takes ω and the depth.",
        ),
        solution="wavelength = 2 * np.pi / kinematics.wavenumber(2 * np.pi / 8, depth=10)",
    ),
    Exercise(
        name="blocking",
        key=_blocking,
        lesson="That is a quarter of the speed that the crests have in still water.",
        hints=(
            "In deep water ω = √(gk) − kV, for a current of speed V against the waves.",
            "That is a quadratic in √k. It has no root once g < 4Vω.",
        ),
        solution="blocking_speed = 9.81 / (4 * 2 * np.pi / 3)",
    ),
    Exercise(
        name="stretch",
        key=_stretch,
        arguments=(_Z, _ETA, 5.0),
        lesson="The bed stays where it is, and the moving surface maps to still water.",
        hints=(
            "The point stays at the same fraction of the distance from the bed to the surface.",
            "That fraction is (z + d)/(η + d), and in still water it is (z′ + d)/d.",
        ),
        solution="def stretched(z, eta, depth):\n"
        "    return (z + depth) / (1 + eta / depth) - depth",
    ),
    Exercise(
        name="crest-drag",
        key=_crest_drag,
        lesson="In a fit with Airy's velocity, much of that error would go into Cd.",
        hints=(
            "Make both waves, and take u at z = −1.5 m and t = 0.",
            "`velocity` returns u and w. Drag is proportional to u².",
        ),
        solution="airy_u, _ = kinematics.AiryWave(2, 9, 5).velocity(z=-1.5)\n"
        "stream_u, _ = kinematics.StreamWave(2, 9, 5).velocity(z=-1.5)\n"
        "drag_ratio = (stream_u / airy_u) ** 2",
    ),
    Exercise(
        name="node",
        key=_node,
        lesson="Even a small reflection can matter more than the choice of wave theory.",
        hints=(
            "Where the two surfaces cancel, the two velocities add.",
            "The incident wave is multiplied by 1 − R at the gauge, and by 1 + R at the probe.",
        ),
        solution="node_ratio = (1 + 0.2) / (1 - 0.2)",
    ),
)
