"""What a fit says about the faults of the rig that it found, or could not look for."""

from __future__ import annotations

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import Message, Remedy, Severity
from morisonkit.coefficients.correction import Examination
from morisonkit.coefficients.methods import LEAST_WAVES
from morisonkit.coefficients.settings import from_gauge

LARGE_SEICHE = 0.1  # A larger one adds to the scatter, so it is named even if it causes no bias.
NOTICEABLE = 0.01  # Of a coefficient. A fault with a smaller effect is not worth a warning.
LARGE = 0.03  # A fault that changes a coefficient by more is a caution, and not only a note.


def fault_warnings(
    seen: Examination, values: FloatArray, determines: tuple[str, ...]
) -> list[Message]:
    """Describe each fault that was found but not corrected. `values` are the fit's (Cd, Cm)."""
    warnings = []
    for step in () if seen.used is seen.corrected else seen.steps:
        shares = np.abs(step.change) / np.abs(values).clip(1e-12)
        size = max(shares[("cd", "cm").index(key)] for key in determines)
        plain = step.name == "ringing" or (
            step.name == "seiche" and seen.used.model.seiche > LARGE_SEICHE
        )
        if np.isnan(size) or (size < NOTICEABLE and not plain):
            continue
        effects = [
            f"{key.title()} by {change:+z.3f}"
            for key, change in zip(("cd", "cm"), step.change, strict=True)
            if key in determines
        ]
        own: tuple[str | Remedy, ...] = ()
        if step.name == "lag" and seen.lag is not None:
            own = (", or give the lag", Remedy(o.LAG, round(seen.lag, 4)))
            if from_gauge(seen.corrected.model.settings):
                own += (". A wrong gauge offset has a similar effect", Remedy(o.OFFSET))
        parts = (
            f"{step.text}. Allowing for that changes {' and '.join(effects)}, and the total "
            "interval includes this. Correct for the rig",
            o.CORRECT,
            *own,
            ".",
        )
        severity: Severity = "caution" if size > LARGE else "note"
        warnings.append(
            {
                "lag": Message(*parts, code="lag", severity=severity),
                "ringing": Message(*parts, code="ringing", severity=severity),
                "seiche": Message(*parts, code="seiche", severity=severity),
            }.get(step.name)
            or Message(*parts, code="force-offset", severity=severity)
        )
    return warnings


def unsearched_note(seen: Examination) -> list[Message]:
    """Say what `correct` could not look for, or that it found nothing."""
    if seen.found:
        text = "The record shows nothing to correct."
        return [] if seen.steps else [Message(text, code="nothing-corrected", severity="note")]
    note = Message(
        "This record cannot show a short lag or ringing, so neither was corrected from it. That "
        f"needs at least {2 * LEAST_WAVES} waves of a random sea. If you know them, give them",
        o.LAG,
        o.RINGING,
        ".",
        code="cannot-correct",
        severity="note",
    )
    return [note]
