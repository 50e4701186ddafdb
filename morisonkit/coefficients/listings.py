"""The headlines, tables and lines of which the summary of a fit is made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from morisonkit._core import options as o
from morisonkit._core.summary import Headline, Listing, interval, number, settings_text
from morisonkit.coefficients.grades import DIGITS
from morisonkit.coefficients.methods import (
    Estimate,
    method_label,
)
from morisonkit.coefficients.rig import Timing
from morisonkit.coefficients.settings import Settings, mass_unit
from morisonkit.coefficients.uncertainty import (
    KEYS,
    SOURCES,
    Uncertainty,
)

_LABELS = {"cd": "Drag, Cd", "cm": "Inertia, Cm", "ca": "Added mass, Ca"}
LEGEND = (
    "MNE and RMSE are the mean and rms errors in the peak force of the large waves. A positive MNE "
    "means that the prediction is too low. The budget adds the standard uncertainties in "
    "squares, doubles the result, and adds any bias that was found but not corrected."
)


def headline(
    key: str,
    estimate: Estimate,
    total: Uncertainty | None,
    graded: str,
    truth: Mapping[str, float] | None,
) -> Headline:
    """Show a coefficient with its total interval, and with no more digits than its grade allows."""
    bounds, digits = getattr(total, f"{key}_interval", None), DIGITS[graded]
    if estimate.reason:
        detail = "no solution"
    elif getattr(estimate, key) is None:
        detail = "the record cannot determine it"
    elif graded == "unusable":
        detail = "do not use this value"
    elif bounds:
        detail = f"95%, total: {number(bounds[0], digits)} to {number(bounds[1], digits)}"
    else:
        detail = "no interval"
    if truth:
        detail += f"\ntrue value {truth['cm'] - 1 if key == 'ca' else truth[key]:g}"
    return Headline(key, _LABELS[key], number(getattr(estimate, key), digits), detail, graded)


def method_listing(methods: Mapping[str, Estimate], in_words: bool, moving: bool) -> Listing:
    """Return a row for each method that has a solution. A `moving` cylinder also has its Ca."""
    scatter = "95%, scatter only"
    added = ["Ca"] if moving else []
    headings = ["Method", "Cd", scatter, "Cm", scatter, *added, "MNE %", "RMSE %", "R²"]
    rows = [
        [
            method_label(name, in_words),
            *(number(e.cd), interval(e.cd_interval), number(e.cm), interval(e.cm_interval)),
            *([number(e.ca)] if moving else []),
            *(number(e.mne, 1), number(e.rmse, 1), number(e.r_squared)),
        ]
        for name, e in methods.items()
        if e.reason is None
    ]
    return Listing("Each method", [headings, *rows])


def setting_facts(result: Settings, columns: Mapping[str, str]) -> list[tuple[str, str]]:
    """List the settings, without those that have no effect on these kinematics."""
    unused = {
        "measured": [o.OFFSET, o.CURRENT, o.GAUGES],
        "steady": [o.OFFSET, o.GAUGES, *([] if result.moving else [o.LAG])],
    }.get(result.kinematics, [])
    used = [option for option in o.FIT_RIG if option not in (*unused, o.MASS)]
    water = [option for option in used if option in (o.DEPTH, o.CURRENT, o.DENSITY, o.VISCOSITY)]
    rig = settings_text(result, *(option for option in used if option not in water))
    if result.mass is not None:
        rig += ", " + settings_text(result, o.MASS.but(unit=mass_unit(result)))
    facts = [
        ("Columns", ", ".join(f"{role} = {name}" for role, name in columns.items())),
        ("Rig", rig),
        ("Water", f"{settings_text(result, *water)}, g {result.gravity:g} m/s²"),
        ("Analysis", settings_text(result, *o.FIT_ANALYSIS, o.LOWPASS)),
    ]
    if result.moving:
        flow = "a current" if result.current else "still water"
        flow = flow if result.kinematics == "steady" else "waves"
        text = "Cm = 1 + Ca; KC, Re and each wave are those of the relative velocity"
        facts.append(("Motion", f"the cylinder moves in {flow}; {text}"))
    return facts


def timing_text(timing: Timing, lag: float | None) -> str:
    """Say how much Cd depends on the lag, and what the lag is."""
    text = f"a lag of one sample ({1000 * timing.step:.3g} ms) changes Cd by "
    text += f"{timing.cd_per_sample:z.2g}; "
    if lag is None:
        return text + "the lag cannot be estimated"
    amount = f"{lag:.3f} s" if abs(lag) >= 1 else f"{1000 * lag:z.1f} ms"
    return text + f"the most likely lag is {amount}"


def step_listing(corrections: Sequence[Mapping[str, Any]]) -> list[Listing]:
    """Return the corrections as a table for a summary."""
    rows = [
        [
            step["text"],
            *(
                "unknown" if step[key] is None else f"{step[key]:+z.3f}"
                for key in ("cd_change", "cm_change")
            ),
        ]
        for step in corrections
    ]
    return [Listing("", [["Corrected", "Change of Cd", "Change of Cm"], *rows])] if rows else []


def budget_listing(total: Uncertainty | None) -> list[Listing]:
    """Return the budget as a table for a summary, with the largest shares first."""
    if total is None:
        return []
    keys = [key for key in KEYS if getattr(total, f"{key}_interval")]
    rows = [
        [
            "Source",
            "Basis",
            *(f"{key.title()}{what}" for key in keys for what in (": u, bias", ": share")),
        ]
    ]
    sources: Mapping[str, Mapping[str, Any]] = total.sources
    for name in sorted(
        sources, key=lambda name: -sum(sources[name][f"{key}_share"] for key in keys)
    ):
        source, row = sources[name], [SOURCES[name].label, sources[name]["basis"]]
        for key in keys:
            bias = f", {source[f'{key}_bias']:+z.3f}" if source[f"{key}_bias"] else ""
            row += [f"{source[f'{key}_uncertainty']:.3f}{bias}", f"{source[f'{key}_share']:.0%}"]
        if any(source[f"{key}_share"] for key in keys):
            rows.append(row)
    return [Listing("Uncertainty budget, with standard uncertainties u", rows, bars=(3, 5))]
