"""Whether the models can be trusted, in words."""

from collections.abc import Mapping

from morisonkit.sysid.study import Study
from morisonkit.sysid.transfer import LINEAR

MODELS = {"transfer_function": "transfer function", "armax": "ARMAX", "nonlinear": "nonlinear"}
TRUSTED = 50.0  # Per cent of fit: a model must explain three quarters of the variance.
WORTHWHILE = 5.0  # The points of fit that show a nonlinear term to matter.


def diverges(fit: float | None) -> bool:
    """Say whether a simulation is more than ten times the size of what it models."""
    return fit is None or fit < -999


def percent(fit: float | None) -> str:
    """Format a fit for a reader.

    >>> percent(66.66), percent(-1e8)
    ('66.7%', 'diverges')
    """
    return "diverges" if diverges(fit) else f"{fit:z.1f}%"


def judge(study: Study, fits: Mapping[str, float | None]) -> tuple[bool, str, list[str]]:
    """Return whether any model can be trusted, a verdict, and the warnings."""
    scores = {name: -1e9 if fit is None else fit for name, fit in fits.items()}
    best = max(scores, key=scores.__getitem__)
    source, target = study.roles
    warnings = []
    if regular := study.halves.fitting.regular:
        frequency = study.record.rate / study.halves.whole.period
        warnings.append(
            f"The input is a regular wave of {frequency:.3g} Hz, and one frequency cannot identify "
            "a broad model. However well they fit, the models are not to be trusted for any other "
            "wave. Use a random sea."
        )
    if scores[best] < TRUSTED:
        reason = (
            "Lift follows the shed vortices, which leave to either side whatever the wave does."
            if target == "lift"
            else "Check the columns and that they share a clock; filter out noise (--lowpass)."
        )
        warnings.append(
            f"The model is not to be trusted: the best simulation fit is {percent(fits[best])}, "
            f"below {TRUSTED:g}%. {reason}"
        )
        return False, f"Not to be trusted: {source} does not predict {target}.", warnings
    warnings += [
        f"The {MODELS[name]} model is not to be trusted: its simulation fit ({percent(fits[name])})"
        f" is below {TRUSTED:g}%. Use the {MODELS[best]} model"
        + (", or another lead or rate." if name == "armax" else ".")
        for name, score in scores.items()
        if score < TRUSTED
    ]
    if regular:
        return False, "One frequency cannot identify a broad model.", warnings
    if study.transfer.linear_band is None:
        warnings.append(
            f"There is no linear band: the coherence does not stay above {LINEAR:g} anywhere. Part "
            f"of {target} is noise, or is not linear in {source}. Go by the simulation fits."
        )
    linear = max(scores["transfer_function"], scores["armax"])
    if scores["nonlinear"] > linear + WORTHWHILE:
        return True, "Use the nonlinear model: the x|x| term matters here.", warnings
    # The nonlinear model holds a linear one, so it falls behind only when its fit has gone wrong.
    if scores["nonlinear"] < max(TRUSTED, linear - WORTHWHILE):
        unknown = "the nonlinear one fits worse, and cannot show whether the x|x| term matters"
        return True, f"Use the {MODELS[best]} model: {unknown}.", warnings
    return True, "A linear model will do: the x|x| term adds little here.", warnings
