"""An identification as text and as JSON, for every front end to show."""

from typing import TYPE_CHECKING, Any

import numpy as np

from morisonkit._text import aligned, remarks
from morisonkit.data.record import describe_source, moment
from morisonkit.sysid.armax import parameter_rows
from morisonkit.sysid.peaks import peak_errors
from morisonkit.sysid.transfer import TransferFunction, band_text
from morisonkit.sysid.verdict import MODELS, percent

if TYPE_CHECKING:
    from morisonkit.sysid.result import Identification

SIGNIFICANT = 0.01


def as_text(result: "Identification") -> str:
    """Return the fits, the choices, the parameters and the verdict."""
    tables: list[Any] = [fit_rows(result), fact_rows(result), parameter_rows(result.armax)]
    words = remarks(result.warnings, result.notes, result.verdict)
    return "\n\n".join([*map(aligned, tables), words])


def fit_rows(result: "Identification") -> list[list[str]]:
    """Return each model's scores on the second half, headings first."""
    errors = peak_errors(result.spectra)
    return [["Model", "Simulation fit", "One-step fit", "Spectral peak too low by"]] + [
        [
            words,
            percent(result.fits[name]),
            percent(result.fit_one_step) if name == "armax" else "",
            f"{errors[name]:z.1f}%" if np.isfinite(errors[name]) else "",
        ]
        for name, words in MODELS.items()
    ]


def fact_rows(result: "Identification") -> list[tuple[str, str]]:
    """Return what was modelled, and with which choices, as labelled lines."""
    h, model, origins = result.transfer_function, result.armax, result.series.origins
    ends = result.series.time[result._study.halves.span][[0, -1]]
    start, split, end = (moment(round(t, 2)) for t in (ends[0], result.split, ends[1]))
    tests = (
        f"{word if p >= SIGNIFICANT else 'not ' + word} (p = {p:.2f})"
        for word, p in (("white", model.whiteness), ("free of the input", model.independence))
    )
    filtered = "no filter" if result.lowpass is None else f"low-pass {result.lowpass:g} Hz"
    rows = [
        ("Record", describe_source(result.source, result.simulated)),
        ("Signals", f"{origins['measured']} from {_input_name(result)}, {filtered}"),
        ("Halves", f"fitted from {start} s to {split} s, tested from there to {end} s"),
        ("Bands", f"used {band_text(h.band)}; linear {band_text(h.linear_band)}"),
        ("Gaussians", _gaussians_text(h)),
        ("ARMAX", f"{structure_text(result)}, {'chosen' if result.automatic else 'as given'}"),
        ("Poles", f"the largest is {np.abs(model.poles).max(initial=0):.3f} from the origin"),
        ("Residuals", ", ".join(tests)),
    ]
    if result.regime:
        lift = f"; lift near {result.lift_frequency:.2g} Hz" if result.lift_frequency else ""
        rows.append(("Flow", f"KC {result.kc:.3g}: {result.regime.name}{lift}"))
    return rows


def structure_text(result: "Identification") -> str:
    """Return the ARMAX model's orders, rate and lead."""
    return f"{result.armax.orders} at {result.armax.rate:.3g} Hz, lead {result.lead:.3g} s"


def gaussian_rows(h: TransferFunction) -> list[list[str]]:
    """Return the Gaussians' coefficients as text, headings first."""
    terms = h.gaussians.terms if h.gaussians else np.empty((0, 3))
    return [["Term", "Height a", "Centre b (Hz)", "Width c (Hz)"]] + [
        [str(number), *(f"{value:.4g}" for value in term)] for number, term in enumerate(terms, 1)
    ]


def as_dict(result: "Identification") -> dict[str, Any]:
    """Return the JSON object, in which a number that does not exist is None."""
    h, model, errors = result.transfer_function, result.armax, peak_errors(result.spectra)
    scores = {
        name: {"fit_simulation": result.fits[name], "peak_error": errors[name]} for name in MODELS
    }
    scores["transfer_function"] |= _named(h, "band linear_band smoothed") | {
        "gaussians": h.gaussians and _named(h.gaussians, "terms band r_squared adjusted_r_squared")
    }
    scores["armax"] |= _named(result, "fit_one_step lead automatic") | _named(
        model,
        "orders rate a b c a_error b_error c_error constant noise poles zeros stable whiteness "
        "independence",
    )
    rest = _named(result, "trusted verdict split lowpass kc lift_frequency source simulated")
    rest |= {"regime": result.regime and result.regime.name} | _named(result, "notes warnings")
    return plain(_named(result, "input output") | scores | rest)


def plain(value: Any) -> Any:
    """Return `value` in JSON's types. A complex number becomes its two parts.

    >>> plain({"poles": np.array([1j]), "error": np.inf})
    {'poles': [[0.0, 1.0]], 'error': None}
    """
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    if isinstance(value, complex):
        return plain([value.real, value.imag])
    if isinstance(value, float):
        return float(value) if np.isfinite(value) else None
    return value


def _named(owner: object, names: str) -> dict[str, Any]:
    return {name: getattr(owner, name) for name in names.split()}


def _input_name(result: "Identification") -> str:
    return result._study.record.origins.get(result.input, result.input)


def _gaussians_text(h: TransferFunction) -> str:
    if (curve := h.gaussians) is None:
        return "none: the band holds too few frequencies"
    return (
        f"{len(curve.terms)} over {band_text(curve.band)}, R² {curve.r_squared:z.3f}, adjusted "
        f"{curve.adjusted_r_squared:z.3f}" + "; too far from the gain to be used" * (not h.smoothed)
    )
