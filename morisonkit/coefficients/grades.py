"""One verdict from all the evidence: a grade for each coefficient, and the reason for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from morisonkit._core.messages import Message, code_of, severity_of
from morisonkit.coefficients.diagnostics import LEAST_R_SQUARED, is_implausible
from morisonkit.coefficients.methods import Estimate
from morisonkit.coefficients.uncertainty import KEYS, Budget, Uncertainty

GOOD = {"cd": 0.15, "cm": 0.10}  # The widest total interval of a good value, to each side.
DIGITS = {"good": 3, "rough": 2, "unusable": 1}  # After the decimal point.
# Cautions about faults that the budget cannot put a number on. Every serious warning counts too.
_NOT_IN_THE_BUDGET = {
    *("short-record", "dry-level", "gauge-period", "jump", "low-rate", "noisy-acceleration"),
    *("partly-separated", "unequal-gauges", "blocked-energy", "several-modes"),
    *("may-move", "large-motion", "negative-added-mass"),
}
# These warnings show that the equation that was fitted is the wrong one. Each has its reason.
_WRONG_EQUATION = {
    "seems-to-move": "the cylinder seems to move, but was fitted as fixed",
    "seems-fixed": "the cylinder seems to be fixed, but was fitted as moving",
    "low-added-mass": "no cylinder has such a Ca at so low a KC",
}


def grade(
    estimate: Estimate,
    total: Uncertainty | None,
    determines: Sequence[str],
    warnings: Sequence[str],
    dean: Message | None,
) -> tuple[dict[str, str], Message]:
    """Return the grade of each coefficient, and the verdict. `dean` names an undetermined one."""
    found = {key: _grade(key, estimate, total, determines, warnings) for key in KEYS}
    grades = {key: each for key, (each, _) in found.items()}
    text = " ".join(f"{key.title()} is {found[key][0]}: {found[key][1]}." for key in determines)
    if len(determines) == 2 and found["cd"] == found["cm"] and "its" not in found["cd"][1].split():
        text = f"Cd and Cm are {found['cd'][0]}: {found['cd'][1]}."
    if dean:
        return grades, Message(dean, " ", text)
    return grades, Message(text, code="both-determined", severity="note")


def worst(grades: Mapping[str, str], determines: Sequence[str]) -> str:
    """Return the grade of a whole fit. A coefficient that it cannot determine makes it rough."""
    if "unusable" in [grades[key] for key in determines]:
        return "unusable"
    return "good" if set(grades.values()) == {"good"} else "rough"


def advice(
    budget: Budget | None,
    total: Uncertainty | None,
    estimate: Estimate,
    determines: Sequence[str],
) -> Message:
    """Return a sentence on the one step that would narrow the least certain interval most."""
    if budget is None or total is None or _implausible(estimate, determines):
        return Message(code="advice")  # A mistake in the input is not in the budget.
    key = max(determines, key=lambda key: _width(total, key) / GOOD[key])
    step = budget.best_step(total, key)
    return Message(f" To narrow the interval of {key.title()} most, ", step, ".", code="advice")


def _implausible(estimate: Estimate, determines: Sequence[str]) -> list[str]:
    return [key.title() for key in determines if is_implausible(key, getattr(estimate, key))]


def _width(total: Uncertainty, key: str) -> float:
    """Return the half-width of an interval, over its middle."""
    low, high = getattr(total, f"{key}_interval")
    return float((high - low) / abs(high + low))


def _grade(
    key: str,
    estimate: Estimate,
    total: Uncertainty | None,
    determines: Sequence[str],
    warnings: Sequence[str],
) -> tuple[str, str]:
    value = getattr(estimate, key)
    if value is None or key not in determines:
        return "unusable", "the method has no solution"
    # A wrong sign, unit or phase affects both coefficients, even if only one of them shows it.
    odd = _implausible(estimate, determines)
    if len(odd) == 2:
        return "unusable", "no cylinder has such values"
    if odd:
        also = ", and the cause may affect both" if len(determines) == 2 else ""
        return "unusable", f"no cylinder has such a {odd[0]}{also}"
    if estimate.r_squared is not None and estimate.r_squared < LEAST_R_SQUARED:
        return "unusable", f"the equation fits the force badly (R² {estimate.r_squared:.2f})"
    codes = [*map(code_of, warnings)]
    if reasons := [_WRONG_EQUATION[code] for code in codes if code in _WRONG_EQUATION]:
        return "unusable", reasons[0]
    if key == "cm" and "may-be-driven" in codes:
        return "rough", "if it was the cylinder that moved, and not the water, this value is Ca"
    if total is None:
        return "rough", "no interval was computed"
    width = _width(total, key)
    if width >= 1:
        return "rough", f"its total interval is ±{width:.0%}, so even zero is possible"
    if width > GOOD[key]:
        shown = f"{width:.0%}" if width > GOOD[key] + 0.01 else f"{width:.2%}"
        return "rough", f"its total interval is ±{shown}, which is over {GOOD[key]:.0%}"
    if "mass-assumed" in codes:
        return "rough", "the moving mass was not given"
    if any(map(_speaks_against, warnings)):
        return "rough", "a warning names a fault that the interval leaves out"
    return "good", f"its total interval is ±{100 * width:.2g}%"


def _speaks_against(warning: str) -> bool:
    if code_of(warning) in ("implausible", "poor-fit"):  # These were judged above, for this method.
        return False
    return severity_of(warning) == "serious" or code_of(warning) in _NOT_IN_THE_BUDGET
