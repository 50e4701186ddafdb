"""The simulated laboratory that the dashboard opens on, and its presets."""

from morisonkit.ui.widgets.links import Preset

# Vortices and noise leave a misfit that no pair of coefficients can remove, as in a real flume.
LABORATORY = {"noise": 0.05, "force_noise": 0.05, "scatter": 0.14, "shedding": 0.8}
_PERFECT = dict.fromkeys(LABORATORY, 0)

PRESETS = (
    Preset(
        "Fit by hand",
        "Cd sets the force under the crests and troughs, and Cm sets it between them.",
        LABORATORY | {"run": "rough-500-fixed", "by_hand": True},
    ),
    Preset(
        "A perfect flume",
        "With no noise and no vortices, the fit returns the true values, and R² is 1.",
        _PERFECT,
    ),
    Preset(
        "A late force",
        "A force that is recorded 0.1 s late makes inertia look like drag. Cd is wrong, but R² "
        "stays high.",
        _PERFECT | {"lag": 0.1},
    ),
    Preset(
        "A towed cylinder",
        "In a strong current, drag is nearly all of the force, so the record cannot determine Cm.",
        LABORATORY | {"run": "rough-210-towed-with"},
    ),
    Preset(
        "A driven one",
        "In still water, inertia comes only from the added mass, Ca. In waves, Cm = 1 + Ca.",
        LABORATORY | {"run": "smooth-210-driven"},
    ),
)
