"""One verdict from all the evidence: a grade for each coefficient, and the reason for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from morisonkit._core.messages import Message, code_of, severity_of
from morisonkit.coefficients.diagnostics import LEAST_R_SQUARED, is_implausible
from morisonkit.coefficients.methods import Estimate
from morisonkit.coefficients.total import KEYS, SOURCES, Uncertainty

GOOD = {"cd": 0.15, "cm": 0.10}  # The widest total interval of a good value, to each side.
DIGITS = {"good": 3, "rough": 2, "unusable": 1}  # After the decimal point.
# Cautions about faults that the budget cannot put a number on. Every serious warning counts too.
_NOT_IN_THE_BUDGET = {
    *("short-record", "dry-level", "gauge-period", "jump", "low-rate", "noisy-acceleration"),
    *("partly-separated", "unequal-gauges", "blocked-energy", "several-modes"),
}


def grade(
    estimate: Estimate,
    total: Uncertainty | None,
    determines: Sequence[str],
    warnings: Sequence[str],
    dean: Message,
) -> tuple[dict[str, str], Message]:
    """Return the grade of each coefficient, and the verdict. `dean` says what is determined."""
    found = {key: _grade(key, estimate, total, determines, warnings) for key in KEYS}
    grades = {key: each for key, (each, _) in found.items()}
    text = " ".join(f"{key.title()} is {found[key][0]}: {found[key][1]}." for key in determines)
    if len(determines) == 2 and found["cd"] == found["cm"] and "its" not in found["cd"][1].split():
        text = f"Cd and Cm are {found['cd'][0]}: {found['cd'][1]}."
    if len(determines) < 2:
        return grades, Message(dean, " ", text)
    return grades, Message(text, code="both-determined", severity="note")


def worst(grades: Mapping[str, str], determines: Sequence[str]) -> str:
    """Return the grade of a whole fit. A coefficient that it cannot determine makes it rough."""
    if "unusable" in [grades[key] for key in determines]:
        return "unusable"
    return "good" if set(grades.values()) == {"good"} else "rough"


def advice(total: Uncertainty | None, grades: Mapping[str, str], determines: Sequence[str]) -> str:
    """Return a sentence on the one step that would narrow the least certain interval most."""
    usable = [key for key in determines if grades[key] != "unusable"]
    if total is None or not usable:
        return ""
    key = max(usable, key=lambda key: _width(total, key) / GOOD[key])
    gains: dict[str, float] = {}
    for name, source in total.sources.items():
        # Every bias that was found goes away in the same step.
        step = (
            "correct for the rig"
            if source[f"{key}_bias"] and name != "method"
            else SOURCES[name].advice
        )
        gains[step] = gains.get(step, 0.0) + float(source[f"{key}_share"])
    return f" To narrow the interval of {key.title()} most, {max(gains, key=gains.__getitem__)}."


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
    odd = [other for other in determines if is_implausible(other, getattr(estimate, other))]
    if odd:
        return "unusable", f"{' and '.join(map(str.title, odd))} cannot be right for a cylinder"
    if estimate.r_squared is not None and estimate.r_squared < LEAST_R_SQUARED:
        return "unusable", f"the equation fits the force badly (R² {estimate.r_squared:.2f})"
    if total is None:
        return "rough", "no interval was computed"
    width = _width(total, key)
    if width > GOOD[key]:
        return "rough", f"its total interval is ±{width:.0%}, which is over {GOOD[key]:.0%}"
    if any(map(_speaks_against, warnings)):
        return "rough", "a warning names a fault that the interval leaves out"
    return "good", f"its total interval is ±{100 * width:.2g}%"


def _speaks_against(warning: str) -> bool:
    if code_of(warning) in ("implausible", "poor-fit"):  # These were judged above, for this method.
        return False
    return severity_of(warning) == "serious" or code_of(warning) in _NOT_IN_THE_BUDGET
