"""The exercises of chapter 02, on wave kinematics."""

import numpy as np

from morisonkit._core.checks import GRAVITY, FloatArray
from morisonkit.kinematics import AiryWave, StokesWave, StreamWave, wavenumber
from morisonkit.ui.exercises.checker import Exercise, Key

_STRETCHED = (  # z, η and the depth.
    (np.array([-1.5, -1.5, -4.0]), np.array([0.9, -0.6, 0.4]), 5.0),
    (np.array([0.05, -0.3]), np.array([0.1, -0.08]), 0.7),
    (np.array([-30.0, -12.0, 2.0, -5.0]), np.array([4.0, -3.0, 6.0, 0.0]), 30.0),
)
_SENSED = (  # The pressure, z, k and the depth.
    (np.array([3000.0, 800.0, 5000.0]), np.array([-5.0, -3.0, -1.0]), 0.3, 5.0),
    (np.array([150.0, 400.0]), np.array([-0.7, -0.2]), 2.0, 0.7),
    (np.array([9000.0, 20000.0]), np.array([-30.0, -10.0]), 0.04, 30.0),
)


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


def _stretch(z: FloatArray, eta: FloatArray, depth: float) -> Key:
    above_bed, factor = z + depth, 1 + eta / depth
    return above_bed / factor - depth, {
        "That is the height above the bed. Subtract the depth.": above_bed / factor,
        "That stretches the wrong way: under a crest, z′ is below z.": above_bed * factor - depth,
        "That moves the whole profile, including the bed.": z - eta,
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
        "The gauge also reads less there, by the factor 1 − Kr.": 1.2,
        "The velocity is also higher there, by the factor 1 + Kr.": 1 / 0.8,
    }


def _pressure_height(p: FloatArray, z: FloatArray, k: float, depth: float) -> Key:
    head = p / (1000 * GRAVITY)
    factor = np.cosh(k * (z + depth)) / np.cosh(k * depth)
    return 2 * head / factor, {
        "That is the amplitude. The height is twice as large.": head / factor,
        "That is hydrostatic. The pressure of a wave decays with depth.": 2 * head,
        "Divide by the factor of depth. The wave is higher than its pressure head.": (
            2 * head * factor
        ),
        "The velocity has sinh kd in its denominator, but the pressure has cosh kd.": (
            2 * head / factor * np.tanh(k * depth)
        ),
    }


def _clean_time() -> Key:
    omega, depth = 2 * np.pi / 2.5, 1.85
    k = float(wavenumber(omega, depth))
    group = omega / k * (1 + 2 * k * depth / np.sinh(2 * k * depth)) / 2
    return 2 * 40 / group, {
        "That uses the celerity. The front of a train moves at the group velocity.": 80 * k / omega,
        "The waves must travel to the wall, and then back again.": 40 / group,
        "The group velocity is half the celerity only in deep water.": 160 * k / omega,
    }


def _blind_gauges() -> Key:
    def frequency(wavelength: float) -> float:
        k = 2 * np.pi / wavelength
        return float(np.sqrt(GRAVITY * k * np.tanh(k * 1.82)) / (2 * np.pi))

    right = frequency(2 * 3.357)
    return right, {
        "There the spacing is a whole wavelength. A longer wave fails too.": frequency(3.357),
        "A quarter of a wavelength is the best spacing, not the worst.": frequency(4 * 3.357),
        "That is ω, in rad/s. Divide it by 2π.": 2 * np.pi * right,
        "That is the period. Give the frequency.": 1 / right,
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
        inputs=_STRETCHED,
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
            "The incident wave is multiplied by 1 − Kr at the gauge, and by 1 + Kr at the probe.",
        ),
        solution="node_ratio = (1 + 0.2) / (1 - 0.2)",
    ),
    Exercise(
        name="pressure-height",
        key=_pressure_height,
        inputs=_SENSED,
        lesson="The factor is small for short waves, so dividing by it magnifies their noise.",
        hints=(
            "The dynamic pressure has the amplitude ρg (H/2) cosh k(z + d) / cosh kd.",
            "Solve that for H, with ρ = 1000 kg/m³ and g = 9.81 m/s².",
        ),
        solution="def height_from_pressure(p, z, k, depth):\n"
        "    return 2 * p / (1000 * 9.81) * np.cosh(k * depth) / np.cosh(k * (z + depth))",
    ),
    Exercise(
        name="clean-time",
        key=_clean_time,
        lesson="That is about 14 waves. With the celerity you would expect only 9.",
        hints=(
            "The front of the train travels from the pile to the wall and back, which is 80 m.",
            "It moves at the group velocity, (c/2)(1 + 2kd / sinh 2kd), with c = ω/k.",
        ),
        solution="k_test = kinematics.wavenumber(2 * np.pi / 2.5, depth=1.85)\n"
        "share = (1 + 2 * k_test * 1.85 / np.sinh(2 * k_test * 1.85)) / 2\n"
        "clean_time = 2 * 40 / (share * 2 * np.pi / 2.5 / k_test)",
    ),
    Exercise(
        name="blind-gauges",
        key=_blind_gauges,
        lesson="That is close to the peak of this sea, at 0.4 Hz. The widest pair is not the best.",
        hints=(
            "The two equations are the same if sin kΔ = 0, where Δ is the spacing.",
            "So k = π/Δ. The dispersion relation then gives ω, with no iteration.",
        ),
        solution="k_blind = np.pi / 3.357\n"
        "blind_frequency = np.sqrt(9.81 * k_blind * np.tanh(k_blind * 1.82)) / (2 * np.pi)",
    ),
)
