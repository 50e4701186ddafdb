"""Identifying three models of a record's output, and the result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core.checks import Progress, instance
from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned, remarks
from morisonkit.data import Record
from morisonkit.data.record import describe_source, frozen, moment
from morisonkit.data.signal import slowed
from morisonkit.sysid import forecast
from morisonkit.sysid.armax import Armax, Orders, countable, parameter_rows
from morisonkit.sysid.models import MODELS, Models, diverges, judge, percent, prepare
from morisonkit.sysid.pair import Halves, fit_percent
from morisonkit.sysid.regimes import Regime, flow_regime
from morisonkit.sysid.structure import Structure, choose
from morisonkit.sysid.transfer import BandChoice, TransferFunction, band_text

PEAK_LEGEND = (
    "Each figure is how far a model's spectrum falls short of the measured one at its peak, in "
    "per cent, on the half of the run that was not fitted."
)
SIGNIFICANT = 0.01


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Identification:
    """Three models of `output` from `input`, fitted before the time `split` and scored after it.

    `fits` holds each one's simulation fit in per cent, under "transfer_function", "armax" and
    "nonlinear"; one is None if its model overflows. `series` has those three simulations, and
    "measured". `fit_one_step` is ARMAX's when it is also given the measured output's past.

    `armax` runs at its own `rate`, on an input that is read `lead` seconds early. Those and its
    orders were chosen here if `automatic`. `trusted` says whether any model is fit to use. `kc`,
    `regime` and `lift_frequency` describe the large waves, given a velocity and a diameter.
    """

    input: str
    output: str
    fits: Mapping[str, float | None]
    fit_one_step: float | None
    transfer_function: TransferFunction
    armax: Armax
    lead: float
    automatic: bool
    series: Record
    split: float
    trusted: bool
    verdict: str
    kc: float | None
    regime: Regime | None
    lift_frequency: float | None
    lowpass: float | None
    source: str
    simulated: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _study: Models = field(repr=False)
    _structure: Structure = field(repr=False)

    @cached_property
    def spectra(self) -> pd.DataFrame:
        """The output's spectrum in the second half, as measured and by each model."""
        study, values = self._study, self.series["armax"][self._study.halves.span]
        columns = study.spectra | {"armax": np.zeros(study.spectra["frequency"].size)}
        if diverges(self.fits["armax"]):
            columns["armax"] += np.nan
        else:
            with suppress(InputError):  # A constant has no spectrum.
                columns["armax"] = study.spectrum(values).density
        index = pd.Index(columns["frequency"], name="frequency")
        return pd.DataFrame({name: columns[name] for name in self.series.channels}, index)

    def predict(self, record: Record) -> Record:
        """Return the output that each model gives for another record of the input.

        The record may have any rate, and needs no output. The result has a channel for each model,
        NaN in the input's gaps, and warnings if the sea is unlike the one that was fitted. The
        input is given the fitted one's mean, so the models cannot follow a change of current.
        """
        doubts = [f"{self.verdict} See the identification's warnings."] * (not self.trusted)
        return forecast.predict(self._study, self._structure, self.armax, record, doubts)

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit identify --json` prints it."""
        return as_dict(self)

    def __repr__(self) -> str:
        return as_text(self)


def identify(
    record: Record,
    input: str = "eta",
    output: str | None = None,
    *,
    orders: Orders | None = None,
    lead: float | None = None,
    model_rate: float | None = None,
    band: BandChoice = None,
    lowpass: float | None = None,
    diameter: float | None = None,
    length: float | None = None,
    keep_spikes: bool = False,
    progress: Progress | None = None,
) -> Identification:
    """Learn `output` from `input` on the first half of a record, and score it on the second.

    The output is by default `force`, or else `total_force`. Three models are fitted: a transfer
    function, an ARMAX model, and a nonlinear one with a term x|x|. A fit is
    100 (1 − ‖y − ŷ‖ / ‖y − ȳ‖), and a simulation sees the input alone.

    The ARMAX model's `orders` (na, nb, nc, nk), its `lead` in seconds and its `model_rate` in Hz
    are chosen on the first half unless given. Giving the orders ends all choosing: the rate is
    then the record's and the lead 0, unless those are given too. The other two models pass a
    `band`: two frequencies in Hz, "linear", or by default all that are coherent. Its top
    also sets the rates from which ARMAX's is chosen.

    `lowpass` filters both channels. `diameter` adds KC and the flow regime, if the record has `u`.
    `length` is the span on which a force in N was measured. Spikes and gaps are left out, unless
    `keep_spikes` takes spikes as real.

    >>> from morisonkit import flume
    >>> result = identify(flume.simulate("rough-210-fixed"))
    >>> result.fits["armax"] < 70 < 90 < result.fits["nonlinear"]
    True
    """
    study = prepare(
        record,
        input,
        output,
        band=band,
        lowpass=lowpass,
        diameter=diameter,
        length=length,
        keep_spikes=keep_spikes,
    )
    return complete(study, orders, lead, model_rate, progress)


def complete(
    study: Models,
    orders: Orders | None = None,
    lead: float | None = None,
    model_rate: float | None = None,
    progress: Progress | None = None,
) -> Identification:
    """Add an ARMAX model to a study, and score all three."""
    record, halves, output = study.record, study.halves, study.roles[1]
    whole, tested = halves.whole, halves.tested
    top = max(study.transfer.band[1], 2 * record.rate / whole.period)
    structure, model = choose(halves.fitting, top, orders, lead, model_rate, progress)
    curves = study.simulations | {"armax": structure.simulate(model, whole.u)}
    fits = {name: fit_percent(whole.y[tested], curves[name][tested]) for name in MODELS}
    trusted, verdict, doubts = judge(study, fits)
    curves["measured"] = np.where(whole.sound, whole.y, np.nan)
    channels = {name: np.full(record.time.size, np.nan) for name in ("measured", *MODELS)}
    for name, values in channels.items():
        values[halves.span] = np.where(
            ~whole.broken & np.isfinite(curves[name]), curves[name], np.nan
        )
    kc, period = study.flow or (None, 1.0)
    regime = None if kc is None else flow_regime(kc)
    return Identification(
        input=study.roles[0],
        output=output,
        fits=fits,
        fit_one_step=_one_step(halves, structure, model),
        transfer_function=study.transfer,
        armax=model,
        lead=structure.lead / record.rate,
        automatic=orders is None,
        series=Record(
            record.time,
            {name: frozen(values) for name, values in channels.items()},
            units=dict.fromkeys(channels, study.unit(output)),
            origins={"measured": record.origins.get(output, output)},
            source=record.source,
            simulated=record.simulated,
        ),
        split=float(record.time[halves.span][halves.half]),
        trusted=trusted,
        verdict=verdict,
        kc=kc,
        regime=regime,
        lift_frequency=regime.lift_harmonic / period if regime and regime.lift_harmonic else None,
        lowpass=study.lowpass,
        source=record.source,
        simulated=record.simulated,
        notes=study.notes,
        warnings=(*doubts, *model.warnings, *record.warnings, *halves.warnings),
        _study=study,
        _structure=structure,
    )


def _one_step(halves: Halves, structure: Structure, model: Armax) -> float | None:
    """Return the one-step fit on the second half, at the model's own rate."""
    y = slowed(halves.whole.y, structure.step)
    counted = countable(halves.tested[:: structure.step], structure.orders)
    if counted.sum() < 2:
        counted = halves.tested[:: structure.step]
    foreseen = model.predict_one_step(structure.input(halves.whole.u), y)
    return fit_percent(y[counted], foreseen[counted])


def compare_peaks(results: Iterable[Identification]) -> pd.DataFrame:
    """Return a row for each result, on the peak of the output's spectrum in its second half.

    `frequency` and `measured` place the measured peak. Under each model's name is its error there,
    100 (measured − modelled) / measured, so that a positive one is an under-prediction.

    >>> from morisonkit import flume, sysid
    >>> result = sysid.identify(flume.simulate("rough-210-fixed"))
    >>> bool(compare_peaks([result])["nonlinear"].abs().max() < 5)
    True
    """

    if not isinstance(results, Iterable):
        raise InputError("The results must be in a list. For one alone, give [result].")
    results = list(results)
    for result in results:
        instance("result", result, Identification, "sysid.identify(record)")
    rows = [
        {
            "run": describe_source(result.source, result.simulated),
            "output": result.output,
            **peak_errors(result.spectra),
            "trusted": result.trusted,
        }
        for result in results
    ]
    if not rows:
        raise InputError("There are no results to compare. Give at least one from identify.")
    return pd.DataFrame(rows)


def peak_errors(table: pd.DataFrame) -> dict[str, Any]:
    """Return where the measured spectrum peaks, its height, and each model's error there."""
    values = table.to_numpy()
    at = 1 + int(values[1:, 0].argmax())
    top = dict(zip(table.columns, values[at], strict=True))
    errors = {name: float(100 * (1 - top[name] / top["measured"])) for name in MODELS}
    return {"frequency": float(table.index[at]), "measured": float(top["measured"]), **errors}


def peak_rows(table: pd.DataFrame) -> list[list[str]]:
    """Return a comparison as text, headings first, with the mean for each output last."""

    def cells(errors: Any) -> list[str]:
        return ["diverges" if np.isnan(errors[name]) else f"{errors[name]:z.1f}" for name in MODELS]

    rows = [["Run", "Output", "Peak (Hz)", "Transfer %", "ARMAX %", "Nonlinear %", "Trusted"]]
    for _, row in table.iterrows():
        trusted = "yes" if row["trusted"] else "no"
        rows.append([row["run"], row["output"], f"{row['frequency']:.3g}", *cells(row), trusted])
    for output, runs in table.groupby("output", sort=False):
        rows.append(["Mean", str(output), "", *cells(runs[list(MODELS)].mean(skipna=False)), ""])
    return rows


def as_text(result: Identification) -> str:
    """Return the fits, the choices, the parameters and the verdict."""
    tables: list[Any] = [fit_rows(result), fact_rows(result), parameter_rows(result.armax)]
    words = remarks(result.warnings, result.notes, result.verdict)
    return "\n\n".join([*map(aligned, tables), words])


def fit_rows(result: Identification) -> list[list[str]]:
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


def fact_rows(result: Identification) -> list[tuple[str, str]]:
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


def structure_text(result: Identification) -> str:
    """Return the ARMAX model's orders, rate and lead."""
    return f"{result.armax.orders} at {result.armax.rate:.3g} Hz, lead {result.lead:.3g} s"


def gaussian_rows(h: TransferFunction) -> list[list[str]]:
    """Return the Gaussians' coefficients as text, headings first."""
    terms = h.gaussians.terms if h.gaussians else np.empty((0, 3))
    return [["Term", "Height a", "Centre b (Hz)", "Width c (Hz)"]] + [
        [str(number), *(f"{value:.4g}" for value in term)] for number, term in enumerate(terms, 1)
    ]


def as_dict(result: Identification) -> dict[str, Any]:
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


def _input_name(result: Identification) -> str:
    return result._study.record.origins.get(result.input, result.input)


def _gaussians_text(h: TransferFunction) -> str:
    if (curve := h.gaussians) is None:
        return "none: the band holds too few frequencies"
    return (
        f"{len(curve.terms)} over {band_text(curve.band)}, R² {curve.r_squared:z.3f}, adjusted "
        f"{curve.adjusted_r_squared:z.3f}" + "; too far from the gain to be used" * (not h.smoothed)
    )
