"""The exercises of chapter 02."""

import numpy as np

from morisonkit._core.checks import GRAVITY
from morisonkit.kinematics import AiryWave, StokesWave, StreamWave, wavenumber
from morisonkit.ui.exercises.checker import Exercise, Key

_Z, _ETA = np.array([-1.5, -1.5, -4.0]), np.array([0.9, -0.6, 0.4])


def _wavelength() -> Key:
    k = float(wavenumber(2 * np.pi / 8, 10))
    return 2 * np.pi / k, {
        "That is for deep water. Here the wave feels the bed.": GRAVITY * 64 / (2 * np.pi),
        "That is for very shallow water. Solve the full relation.": 8 * np.sqrt(GRAVITY * 10),
        "That is k. The wavelength is 2π/k.": k,
        "`wavenumber` takes ω = 2π/T, not 1/T.": 2 * np.pi / float(wavenumber(1 / 8, 10)),
    }


def _blocking() -> Key:
    speed = GRAVITY * 3 / (2 * np.pi)
    return speed / 4, {
        "That is the speed of the crests in still water. It is the energy that is stopped.": speed,
        "That is the speed of the energy in still water, but the current slows the wave.": speed
        / 2,
    }


def _stretch() -> Key:
    return (_Z + 5) / (1 + _ETA / 5) - 5, {
        "That is the height above the bed. Subtract the depth.": (_Z + 5) / (1 + _ETA / 5),
        "That stretches the wrong way: under a crest, z′ lies below z.": (_Z + 5) * (1 + _ETA / 5)
        - 5,
        "That moves the whole profile, and the bed with it.": _Z - _ETA,
    }


def _crest_drag() -> Key:
    airy, stokes, stream = (
        float(make(2, 9, 5).velocity(z=-1.5)[0]) for make in (AiryWave, StokesWave, StreamWave)
    )
    return (stream / airy) ** 2, {
        "That is the ratio of the velocities. Drag goes as its square.": stream / airy,
        "That is Airy over stream. Turn it over.": (airy / stream) ** 2,
        "That is by Stokes theory, which warned you.": (stokes / airy) ** 2,
    }


def _node() -> Key:
    return 1.2 / 0.8, {
        "That is at an antinode of the surface, where the velocity is least.": 0.8 / 1.2,
        "The surface is too low there as well: it has 1 − R.": 1.2,
        "The velocity is too high there as well: it has 1 + R.": 1 / 0.8,
    }


EXERCISES = (
    Exercise(
        name="wavelength",
        key=_wavelength,
        lesson="Neither the deep nor the shallow formula is within 10% of that.",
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
            "The point keeps its share of the way from the bed to the surface.",
            "That share is (z + d)/(η + d), and in still water it is (z′ + d)/d.",
        ),
        solution="def stretched(z, eta, depth):\n"
        "    return (z + depth) / (1 + eta / depth) - depth",
    ),
    Exercise(
        name="crest-drag",
        key=_crest_drag,
        lesson="Fitted with Airy's velocity, Cd would have to make up for much of that.",
        hints=(
            "Make both waves, and take u at z = −1.5 m and t = 0.",
            "`velocity` returns u and w. Drag goes as u².",
        ),
        solution="airy_u, _ = kinematics.AiryWave(2, 9, 5).velocity(z=-1.5)\n"
        "stream_u, _ = kinematics.StreamWave(2, 9, 5).velocity(z=-1.5)\n"
        "drag_ratio = (stream_u / airy_u) ** 2",
    ),
    Exercise(
        name="node",
        key=_node,
        lesson="A modest beach can outweigh any choice of wave theory.",
        hints=(
            "Where the two surfaces cancel, the two velocities add.",
            "The gauge reads 1 − R of the incident wave, and the probe 1 + R.",
        ),
        solution="node_ratio = (1 + 0.2) / (1 - 0.2)",
    ),
)
