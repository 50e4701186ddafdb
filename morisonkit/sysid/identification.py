"""Identifying three models of a record's output, and comparing the results of several runs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core.checks import FloatArray, Progress, instance
from morisonkit._core.messages import InputError, Message
from morisonkit._core.summary import Headline, Listing, Summary
from morisonkit.data import Record
from morisonkit.data.record import describe_source, frozen, moment
from morisonkit.data.signal import slowed
from morisonkit.sysid import forecast
from morisonkit.sysid.armax import SIGNIFICANT, Armax, Orders, countable, parameter_table
from morisonkit.sysid.models import MODELS, Models, assess, diverges, fit_text, prepare
from morisonkit.sysid.pair import Halves, fit_percent
from morisonkit.sysid.regimes import Regime, flow_regime
from morisonkit.sysid.structure import Structure, choose
from morisonkit.sysid.transfer import BandChoice, Gaussians, TransferFunction, band_text

_LABELS = {name: words[0].upper() + words[1:] for name, words in MODELS.items()}
_LEGEND = (
    "A fit is 100% for a perfect model, and 0% for one that is no better than the mean. A "
    "simulation uses only the input. A one-step prediction also uses the record's output up to the "
    "previous sample, so its fit is too optimistic. If the residuals are not white, the standard "
    "errors are too small."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Identification:
    """Three models of one channel of a record from another, as `identify` returns them.

    Attributes
    ----------
    input, output : str
        The roles of the two channels.
    fits : mapping of str to float or None
        Each model's simulation fit on the second half, in per cent, under "transfer_function",
        "armax" and "nonlinear". A fit is None if its simulation overflows.
    fit_one_step : float or None
        The ARMAX model's fit when it is also given the past of the measured output, in per cent.
    transfer_function : TransferFunction
        The linear model in frequency.
    armax : Armax
        The linear model in time. It runs at its own `rate`.
    lead : float
        How early the ARMAX model reads its input, in s.
    automatic : bool
        Whether the ARMAX orders were chosen by `identify`, with the rate and lead if not given.
    series : Record
        The three simulations, under the same names as the fits, and "measured".
    split : float
        The time at which the fitting half ends and the test half begins, in s.
    trusted : bool
        Whether any of the models is good enough to use.
    verdict : str
        Which model to use, or why none can be used.
    kc : float or None
        The mean KC of the large waves. It needs a velocity channel and a diameter.
    regime : Regime or None
        The kind of wake at that KC.
    lift_frequency : float or None
        The main frequency of the lift in that regime, in Hz, if it has one.
    lowpass : float or None
        The cutoff of the filter on both channels, in Hz.
    source : str
        Where the record came from.
    simulated : bool
        Whether the record is simulated.
    notes, warnings : tuple of str
        What was done to the record, and what may make the result wrong.

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = identify(flume.simulate("rough-210-fixed", rate=10))
    >>> result.output, result.trusted, list(result.fits)
    ('force', True, ['transfer_function', 'armax', 'nonlinear'])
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
    _models: Models
    _structure: Structure

    @cached_property
    def spectra(self) -> pd.DataFrame:
        """The output's spectrum in the second half, as measured and from each model."""
        models = self._models
        frequency = pd.Index(models.spectra["frequency"], name="frequency")
        armax = np.full(frequency.size, np.nan if diverges(self.fits["armax"]) else 0.0)
        if not diverges(self.fits["armax"]):
            with suppress(InputError):  # A constant has no spectrum, so the zeros remain.
                armax = models.spectrum(self.series["armax"][models.halves.channels.span]).density
        columns = models.spectra | {"armax": armax}
        return pd.DataFrame({name: columns[name] for name in self.series.channels}, frequency)

    def predict(self, record: Record) -> Record:
        """Return the output that each model gives for another record of the input.

        The new input is shifted to the mean of the fitted one, so the models cannot follow a
        change of current.

        Parameters
        ----------
        record : Record
            It must hold the input, at any sampling rate. It needs no output.

        Returns
        -------
        Record
            A channel for each model, with NaN in the input's gaps. It has warnings if the new sea
            is unlike the fitted one.

        Examples
        --------
        >>> from morisonkit import flume
        >>> first, second = (flume.simulate("rough-210-fixed", seed=n, rate=10) for n in (0, 1))
        >>> list(identify(first).predict(second).channels)
        ['transfer_function', 'armax', 'nonlinear']
        """
        warnings = []
        if not self.trusted:
            warnings.append(Message(self.verdict, " See the identification's warnings."))
        return forecast.predict(self._models, self._structure, self.armax, record, warnings)

    def to_dict(self) -> dict[str, Any]:
        """Return everything but the series, as the command's JSON. A missing number is None."""
        h, armax, peak = self.transfer_function, self.armax, _peak(self)
        scores = {
            name: {"fit_simulation": self.fits[name], "peak_error": peak[name]} for name in MODELS
        }
        scores["transfer_function"] |= {
            "band": h.band,
            "linear_band": h.linear_band,
            "smoothed": h.smoothed,
            "gaussians": h.gaussians
            and _attributes(h.gaussians, "terms band r_squared adjusted_r_squared"),
        }
        scores["armax"] |= {
            **_attributes(self, "fit_one_step lead automatic"),
            **_attributes(armax, "orders rate a b c a_error b_error c_error constant noise"),
            **_attributes(armax, "poles zeros stable whiteness independence"),
        }
        return plain(
            {
                **_attributes(self, "input output"),
                **scores,
                **_attributes(self, "trusted verdict split lowpass kc lift_frequency"),
                **_attributes(self, "source simulated"),
                "regime": self.regime and self.regime.name,
                **_attributes(self, "notes warnings"),
            }
        )

    def __repr__(self) -> str:
        return summarise(self).text()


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
    """Fit three models of `output` to the first half of a record, and score them on the second.

    The models are a transfer function, an ARMAX model, and a nonlinear model with a term x|x|.
    The score is the fit, 100 (1 − ‖y − ŷ‖ / ‖y − ȳ‖), of a simulation that uses only the input.
    Spikes and gaps are left out.

    Parameters
    ----------
    record : Record
        It must hold both channels.
    input : str, default "eta"
        The role of the input.
    output : str, optional
        The role of the output. The default is "force", or else "total_force".
    orders : (int, int, int, int), optional
        The ARMAX orders (na, nb, nc, nk). By default they are chosen on the first half. If they
        are given, nothing is chosen: the default lead is then 0, and the default model rate is
        the record's rate.
    lead : float, optional
        How early the ARMAX model reads its input, in s. By default it is chosen.
    model_rate : float, optional
        The rate at which the ARMAX model runs, in Hz. By default it is chosen.
    band : (float, float) or "linear", optional
        The frequencies that the other two models pass, in Hz. "linear" takes those with a
        coherence of 0.9 or more, and the default takes all that are coherent. The upper end also
        sets the rates from which the model rate is chosen.
    lowpass : float, optional
        The cutoff of a filter on both channels, in Hz. The default is no filter.
    diameter : float, optional
        The cylinder's diameter, in m. It adds KC and the flow regime, if the record has `u`.
    length : float, optional
        The length on which a force in N was measured, in m.
    keep_spikes : bool, default False
        Whether spikes are real, and must be fitted.
    progress : callable, optional
        It is called with the number of ARMAX models tried so far, and their total.

    Returns
    -------
    Identification

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = identify(flume.simulate("rough-210-fixed"))
    >>> result.fits["armax"] < 70 < 90 < result.fits["nonlinear"]
    True
    """
    models = prepare(
        record,
        input,
        output,
        band=band,
        lowpass=lowpass,
        diameter=diameter,
        length=length,
        keep_spikes=keep_spikes,
    )
    return complete(models, orders, lead, model_rate, progress)


def complete(
    models: Models,
    orders: Orders | None = None,
    lead: float | None = None,
    model_rate: float | None = None,
    progress: Progress | None = None,
) -> Identification:
    """Add an ARMAX model to the other two, and score all three."""
    record, halves = models.record, models.halves
    whole, tested = halves.whole, halves.tested
    # However narrow the band is, the ARMAX model must resolve twice the waves' frequency.
    top = max(models.transfer.band[1], 2 * record.rate / whole.period)
    structure, armax = choose(halves.fitting, top, orders, lead, model_rate, progress)
    curves = models.simulations | {"armax": structure.simulate(armax, whole.u)}
    fits = {name: fit_percent(whole.y[tested], curves[name][tested]) for name in MODELS}
    trusted, verdict, warnings = assess(models, fits)
    kc = regime = lift_frequency = None
    if models.flow:
        kc, period = models.flow
        regime = flow_regime(kc)
        lift_frequency = regime.lift_harmonic / period if regime.lift_harmonic else None
    return Identification(
        input=models.roles[0],
        output=models.roles[1],
        fits=fits,
        fit_one_step=_one_step_fit(halves, structure, armax),
        transfer_function=models.transfer,
        armax=armax,
        lead=structure.lead / record.rate,
        automatic=orders is None,
        series=_series(models, curves),
        split=float(halves.channels.time[halves.half]),
        trusted=trusted,
        verdict=verdict,
        kc=kc,
        regime=regime,
        lift_frequency=lift_frequency,
        lowpass=models.lowpass,
        source=record.source,
        simulated=record.simulated,
        notes=models.notes,
        warnings=(*warnings, *armax.warnings, *record.warnings, *halves.warnings),
        _models=models,
        _structure=structure,
    )


def compare_peaks(results: Iterable[Identification]) -> pd.DataFrame:
    """Compare each model with the measured output, at the peak of its spectrum in the second half.

    Parameters
    ----------
    results : iterable of Identification
        One or more results of `identify`.

    Returns
    -------
    pandas.DataFrame
        A row for each result, with its `run`, its `output` and whether it is `trusted`.
        `frequency` (in Hz) and `measured` give the position and the height of the measured peak.
        The column of each model holds its error there, 100 (measured − modelled) / measured, so a
        positive error is an under-prediction.

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = identify(flume.simulate("rough-210-fixed"))
    >>> bool(compare_peaks([result])["nonlinear"].abs().max() < 5)
    True
    """
    if not isinstance(results, Iterable):
        raise InputError(
            "The results must be in a list. For a single result, give [result].", code="wrong-type"
        )
    rows = []
    for result in results:
        instance("result", result, Identification, "sysid.identify(record)")
        run = describe_source(result.source, result.simulated)
        rows.append(
            {"run": run, "output": result.output, **_peak(result), "trusted": result.trusted}
        )
    if not rows:
        raise InputError(
            "There are no results to compare. Give at least one from identify.", code="no-results"
        )
    return pd.DataFrame(rows)


def summarise(result: Identification) -> Summary:
    """Return the fits, the verdict, the parameters and the choices that were made."""
    details = dict.fromkeys(MODELS, "simulation fit")
    details["armax"] += f"\none-step fit {fit_text(result.fit_one_step)}"
    peak = _peak(result)
    errors = [[_LABELS[name], _error_text(peak[name], "%")] for name in MODELS]
    tables = [
        Listing("On the second half", [["Model", "Spectral peak too low by"], *errors]),
        parameter_table(result.armax, "ARMAX: A(q) y = B(q) u + C(q) e, by lag"),
    ]
    if result.transfer_function.gaussians:
        tables.append(_gaussian_table(result.transfer_function.gaussians))
    source = describe_source(result.source, result.simulated)
    return Summary(
        title=f"Models of {result.output} from {result.input} in {source}",
        headlines=[
            Headline(name, _LABELS[name], fit_text(result.fits[name]), details[name])
            for name in MODELS
        ],
        verdict=result.verdict,
        about=result.source,
        simulated=result.simulated,
        tables=tables,
        legend=_LEGEND,
        facts=_facts(result),
        warnings=result.warnings,
        notes=result.notes,
    )


def summarise_peaks(results: Sequence[Identification]) -> Summary:
    """Return the table of `compare_peaks`, with the mean for each output and every warning."""
    table = compare_peaks(results)
    rows = [["Run", "Output", "Peak (Hz)", "Transfer %", "ARMAX %", "Nonlinear %", "Trusted"]]
    for _, row in table.iterrows():
        errors = [_error_text(row[name]) for name in MODELS]
        trusted = "yes" if row["trusted"] else "no"
        rows.append([row["run"], row["output"], f"{row['frequency']:.3g}", *errors, trusted])
    for output, runs in table.groupby("output", sort=False):
        means = runs[list(MODELS)].mean(skipna=False)
        rows.append(["Mean", str(output), "", *map(_error_text, means), ""])
    simulated = any(result.simulated for result in results)
    return Summary(
        title="Spectral peaks, run by run" + (" (with simulated records)" if simulated else ""),
        verdict=f"{table['trusted'].sum()} of {len(results)} outputs can be modelled.",
        simulated=simulated,
        tables=[Listing("Errors at the spectral peak", rows)],
        warnings=[
            Message(f"{result.source}, {result.output}: ", warning)
            for result in results
            for warning in result.warnings
        ],
        notes=[
            "Each error is how far a model's spectrum is below the record's at its peak, in "
            "per cent, on the half of the run that was not fitted."
        ],
    )


def plain(value: Any) -> Any:
    """Return `value` in JSON's types. A complex number becomes its two parts.

    Text is returned as it is, so that a front end can still word the remedies of a message.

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


def _attributes(owner: object, names: str) -> dict[str, Any]:
    return {name: getattr(owner, name) for name in names.split()}


def _series(models: Models, curves: Mapping[str, FloatArray]) -> Record:
    """Return the measured and simulated outputs on the record's clock, with NaN where unknown."""
    record, halves, output = models.record, models.halves, models.roles[1]
    curves = {"measured": np.where(halves.whole.valid, halves.whole.y, np.nan), **curves}
    channels = {}
    for name in ("measured", *MODELS):
        known = ~halves.whole.gaps & np.isfinite(curves[name])
        channels[name] = frozen(halves.channels.spread(np.where(known, curves[name], np.nan)))
    return Record(
        record.time,
        channels,
        units=dict.fromkeys(channels, models.unit(output)),
        origins={"measured": record.origins.get(output, output)},
        source=record.source,
        simulated=record.simulated,
    )


def _one_step_fit(halves: Halves, structure: Structure, armax: Armax) -> float | None:
    """Return the one-step fit on the second half, at the model's own rate."""
    y, tested = slowed(halves.whole.y, structure.step), halves.tested[:: structure.step]
    counted = countable(tested, structure.orders)
    if counted.sum() < 2:  # A fit compares with the variance, which needs two samples.
        counted = tested
    predicted = armax.predict_one_step(structure.input(halves.whole.u), y)
    return fit_percent(y[counted], predicted[counted])


def _peak(result: Identification) -> dict[str, Any]:
    """Return the frequency and height of the measured peak, and each model's error there."""
    table = result.spectra
    values = table.to_numpy()
    at = 1 + int(values[1:, 0].argmax())  # The first row is 0 Hz. The first column is "measured".
    top = dict(zip(table.columns, values[at], strict=True))
    errors = {name: float(100 * (1 - top[name] / top["measured"])) for name in MODELS}
    return {"frequency": float(table.index[at]), "measured": float(top["measured"]), **errors}


def _error_text(error: float, unit: str = "") -> str:
    return f"{error:z.1f}{unit}" if np.isfinite(error) else "diverges"


def _facts(result: Identification) -> list[tuple[str, str]]:
    """Return what was modelled, and with which choices."""
    h, armax, models = result.transfer_function, result.armax, result._models
    time = models.halves.channels.time
    start, split, end = (moment(round(t, 2)) for t in (time[0], result.split, time[-1]))
    source, target = (models.record.origins.get(role, role) for role in models.roles)
    filtered = "no filter" if result.lowpass is None else f"low-pass {result.lowpass:g} Hz"
    structure = f"{armax.orders} at {armax.rate:.3g} Hz, lead {result.lead:.3g} s"
    tests = (
        f"{word if p >= SIGNIFICANT else 'not ' + word} (p = {p:.2f})"
        for word, p in (
            ("white", armax.whiteness),
            ("independent of the input", armax.independence),
        )
    )
    facts = [
        ("Signals", f"{target} from {source}, {filtered}"),
        ("Halves", f"fitted from {start} s to {split} s, tested from there to {end} s"),
        ("Bands", f"used {band_text(h.band)}; linear {band_text(h.linear_band)}"),
        ("Gaussians", _gaussians_text(h)),
        ("ARMAX", f"{structure}, {'chosen' if result.automatic else 'as given'}"),
        ("Poles", f"the largest is {np.abs(armax.poles).max(initial=0):.3f} from the origin"),
        ("Residuals", ", ".join(tests)),
    ]
    if result.regime:
        lift = f"; lift near {result.lift_frequency:.2g} Hz" if result.lift_frequency else ""
        facts.append(("Flow", f"KC {result.kc:.3g}: {result.regime.name}{lift}"))
    return facts


def _gaussians_text(h: TransferFunction) -> str:
    curve = h.gaussians
    if curve is None:
        return "none: the band holds too few frequencies"
    unused = "" if h.smoothed else "; too far from the gain to be used"
    return (
        f"{len(curve.terms)} over {band_text(curve.band)}, R² {curve.r_squared:z.3f}, adjusted "
        f"{curve.adjusted_r_squared:z.3f}{unused}"
    )


def _gaussian_table(curve: Gaussians) -> Listing:
    rows = [["Term", "Height a", "Centre b (Hz)", "Width c (Hz)"]]
    for number, term in enumerate(curve.terms, 1):
        rows.append([str(number), *(f"{value:.4g}" for value in term)])
    return Listing("Gain: the sum of a exp(−((f − b)/c)²)", rows, "folded")
