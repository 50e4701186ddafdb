"""The exercises of chapter 08, on the flow round a cylinder."""

import numpy as np

from morisonkit import loads
from morisonkit.ui.exercises.checker import Exercise, Key

_STEADY = 1000  # A KC at which the guidance gives the values of a steady current.


def _froude_krylov() -> Key:
    right = float(loads.inertia_force(1.2, diameter=2, cm=1, density=1025))
    return right, {
        "That is the whole inertia force. Leave out the added mass.": 2 * right,
        "The area is πD²/4, and not πD².": 4 * right,
        "That is for fresh water.": right / 1.025,
    }


def _shedding_current() -> Key:
    right = 0.4 * 0.3 / 0.2
    return right, {
        "Use the diameter, and not the radius.": right / 2,
        "The Strouhal number takes the frequency in Hz, and not in rad/s.": 2 * np.pi * right,
        "Divide by St: the current is f D / St.": 0.4 * 0.3 * 0.2,
    }


def _mussel_drag() -> Key:
    rough, smooth = (float(loads.guidance(_STEADY, roughness=k)[0]) for k in (0.02 / 1.1, 0))
    return 1.1 * rough / smooth, {
        "That is the change of Cd alone. The diameter grows too.": rough / smooth,
        "The layer is on both sides, so it adds 0.1 m to the diameter.": 1.05 * rough / smooth,
        "That is the change of diameter alone. Cd grows too.": 1.1,
    }


def _froude_force() -> Key:
    right = 12 * 30**3 * 1.025 / 1000
    return right, {
        "Sea water is denser than the model's water.": right / 1.025,
        "That is how a force per metre scales. A total force scales as λ³.": right / 30,
        "That is how a moment scales. A force scales as λ³.": right * 30,
    }


def _wake_drag(wake_cp: float) -> Key:
    # The key integrates numerically, so that it is independent of the closed form in the solution.
    angle = np.linspace(0, np.pi, 2001)
    ideal = 1 - 4 * np.sin(angle) ** 2
    cp = np.where((angle < np.pi / 2) & (ideal > wake_cp), ideal, wake_cp)
    right = float(np.trapezoid(cp * np.cos(angle), angle))
    sine = np.sqrt(1 - wake_cp) / 2
    return right, {
        "That is the front alone. Add the integral over the wake.": sine - 4 * sine**3 / 3,
        "The integral from 0 to π already gives Cd. Do not double it.": 2 * right,
    }


def _sphere_inertia() -> Key:
    displaced = 1000 * 4 / 3 * np.pi * 0.5**3 * 2
    return 1.5 * displaced, {
        "That has Cm = 2, which holds for a cylinder only.": 2 * displaced,
        "That is the Froude-Krylov force alone. Add the disturbance.": displaced,
        "That is the added-mass force alone. Add the stream's own pressure.": displaced / 2,
    }


def _flume_size() -> Key:
    excess = float(loads.reynolds(np.pi, 1.5)) / 5e5
    return 12 / excess ** (2 / 3), {
        "The speed falls with the scale too, so Re scales as λ to the power 3/2.": 12 / excess,
        "That is the scale λ. Divide the wave's height by it.": excess ** (2 / 3),
        "The speed scales as √λ, so Re scales as λ to the power 3/2, and not 2.": 12 / excess**0.5,
    }


EXERCISES = (
    Exercise(
        name="froude-krylov",
        key=_froude_krylov,
        lesson="In ideal flow, the added mass gives as much again.",
        hints=(
            "It is the force that would accelerate the water in the pile's place.",
            "Multiply the mass of that water, per metre, by its acceleration.",
        ),
        solution="froude_krylov = 1025 * np.pi * 2**2 / 4 * 1.2",
    ),
    Exercise(
        name="shedding-current",
        key=_shedding_current,
        lesson="That is an ordinary current, so this riser must be checked for vibration.",
        hints=("St = f D / U.", "Set f equal to the natural frequency, and solve for U."),
        solution="critical_current = 0.4 * 0.3 / 0.2",
    ),
    Exercise(
        name="mussel-drag",
        key=_mussel_drag,
        lesson="Most of the increase comes from the roughness, and not from the thickness.",
        hints=(
            "The drag is proportional to Cd times D, and both change.",
            "The new diameter is 1.1 m. Use loads.guidance with a very high KC.",
        ),
        solution="rough_cd, _ = loads.guidance(1000, roughness=0.02 / 1.1)\n"
        "smooth_cd, _ = loads.guidance(1000)\n"
        "growth_factor = 1.1 * rough_cd / smooth_cd",
    ),
    Exercise(
        name="froude-force",
        key=_froude_force,
        lesson="An error of 0.1 N in the model would be almost 3 kN at full scale.",
        hints=(
            "An inertia force is a density times a volume times an acceleration.",
            "The acceleration is the same at both scales.",
        ),
        solution="real_force = 12 * 30**3 * (1025 / 1000) / 1000",
    ),
    Exercise(
        name="wake-drag",
        key=_wake_drag,
        inputs=((-1.2,), (-0.3,), (-0.8,), (-2.0,)),
        lesson="A wake with less suction gives less drag, which is what the drag crisis does.",
        hints=(
            "Let s be sin γ where the two parts meet. Then 1 − 4s² equals the Cp of the wake.",
            "The front gives s − 4s³/3, and the wake gives −s times its Cp.",
        ),
        solution="def wake_drag(wake_cp):\n    return (1 - wake_cp) ** 1.5 / 3",
    ),
    Exercise(
        name="sphere-inertia",
        key=_sphere_inertia,
        lesson="So a sphere has Cm = 1.5. Water passes it more easily than it passes a cylinder.",
        hints=(
            "On the surface, the pressure from the acceleration is −1.5 ρ R a cos α.",
            "Integrate −p cos α over the rings. The integral of cos²α sin α from 0 to π is 2/3.",
        ),
        solution="sphere_force = 1.5 * 1000 * 0.5 * 2 * (2 * np.pi * 0.5**2) * 2 / 3",
    ),
    Exercise(
        name="flume-size",
        key=_flume_size,
        lesson="Only the very largest flumes make such a wave.",
        hints=(
            "Find Re at full scale, with U = πH/T.",
            "The model's Re is smaller by λ to the power 3/2. Solve for λ, and divide H by it.",
        ),
        solution="scale = (np.pi * 12 / 12 * 1.5 / 1e-6 / 5e5) ** (2 / 3)\nflume_wave = 12 / scale",
    ),
)
