"""The study of a sea's largest crest, over an ensemble of simulated records."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, Progress
from morisonkit._core.messages import Message, code_of
from morisonkit._core.summary import Headline, Listing, Summary, figure, percent, span
from morisonkit.data import Record
from morisonkit.data.export import table_csv
from morisonkit.seas.extremes import (
    RANK_LEGEND,
    Extremes,
    count_warnings,
    enough_records,
    extremes_table,
    fit_extremes,
    records_needed,
    widest_interval,
)
from morisonkit.seas.spectra import SeaSpectrum, describe
from morisonkit.seas.synthesis import Synthesis, over_records, plan, whole_number
from morisonkit.seas.verification import (
    LEAST_PERIODS,
    Verification,
    can_verify,
    checks_table,
    verify,
)

PAPERS_COUNT = 50  # Tabeshpour, Belvasi and Seyed Abbasian conclude that so many are enough.
REPEATS_SHOWN = 10  # More would crowd a table or a chart.
_NOTES = (
    "The simulated sea is linear. Real crests are higher.",
    "The Gumbel distribution overestimates crests, by about 1% at the 95% quantile and by more at "
    "higher quantiles. With hundreds of records its interval is narrower than that error, so use "
    "the values by rank.",
)
_NOT_CHECKED = Message(
    f"Each record holds fewer than {LEAST_PERIODS} peak periods. That is too few to check a "
    "record, and too few for the theory of the largest crest. Use a longer duration",
    o.DURATION,
    ".",
    code="record-not-checked",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study:
    """The largest crests of an ensemble, and one of its records. `study` returns it.

    Attributes
    ----------
    spectrum : SeaSpectrum
        The sea state.
    crests : Extremes
        The largest crest of each record, in m, for all the repeats together.
    repeats : int
        How many times the set of records was made.
    curve : (float, float) or None
        a and b, in m, of the curve a + b ln n that is fitted to the running maxima of n records.
        It is None if each repeat has only one record.
    record : Record
        One record of the ensemble.
    index : int
        The number of that record.
    verification : Verification or None
        The checks of that record. It is None if the record is too short to check.
    notes, warnings : tuple of str
        What was assumed, and what may be wrong.

    Examples
    --------
    >>> from morisonkit.seas import jonswap
    >>> study(jonswap(4, 10), duration=600, records=10, repeats=2).running().columns.tolist()
    ['repeat 1', 'repeat 2', 'fitted', 'slope', 'theory']
    """

    spectrum: SeaSpectrum
    crests: Extremes
    repeats: int
    curve: tuple[float, float] | None
    record: Record
    index: int
    verification: Verification | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _synthesis: Synthesis = field(compare=False)

    def theory(self, probability: ArrayLike = 0.5, records: ArrayLike = 1) -> FloatArray:
        """Return the level that no crest exceeds, by `SeaSpectrum.largest_crest`.

        Parameters
        ----------
        probability : array_like, default 0.5
            The probability that the level is not exceeded.
        records : array_like, default 1
            The number of records, each with the duration of this study.

        Returns
        -------
        ndarray
            The level above still water, in m.

        Examples
        --------
        >>> from morisonkit.seas import pierson_moskowitz
        >>> study(pierson_moskowitz(hs=4.2), records=1).theory(0.5, [1, 50]).round(2)
        array([4.11, 5.05])
        """
        duration = self._synthesis.duration * np.asarray(records)
        return self.spectrum.largest_crest(duration, probability)

    def running(self) -> pd.DataFrame:
        """Return the running maximum of each repeat, in m, against the number of records.

        The other columns are the `fitted` curve, its `slope` in m per record, and the median by
        `theory`.
        """
        rows = _running(self.crests.maxima, self.repeats)
        n = np.arange(1, rows.shape[1] + 1)
        a, b = self.curve or (rows.mean(), 0.0)
        columns = {f"repeat {number}": row for number, row in enumerate(rows, 1)}
        columns |= {"fitted": a + b * np.log(n), "slope": b / n, "theory": self.theory(0.5, n)}
        return pd.DataFrame(columns, pd.Index(n, name="records"))

    def to_frame(self) -> pd.DataFrame:
        """Return each record's largest crest, in m."""
        return pd.DataFrame({"crest_max": self.crests.maxima}).rename_axis("index")

    def to_dict(self) -> dict[str, Any]:
        """Return the result without its series, as `morisonkit sea` prints it in JSON."""
        theory = {"median": self.theory(), "estimate": self.theory(self.crests.quantile)}
        return ensemble_dict(self._synthesis, self.crests) | {
            "records": self.crests.maxima.size // self.repeats,
            "repeats": self.repeats,
            "crest_max": self.crests.to_dict(),
            "theory": {name: float(value) for name, value in theory.items()},
            "curve": self.curve,
            "index": self.index,
            "checks": self.verification and self.verification.checks.to_dict("index"),
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        return summarise(self).text()


def study(
    spectrum: SeaSpectrum,
    *,
    duration: float = o.DURATION.default,
    rate: float | None = None,
    records: int = 100,
    repeats: int = 1,
    seed: int = 0,
    amplitudes: str = "fixed",
    quantile: float = 0.95,
    confidence: float = 0.95,
    index: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Study:
    """Make many records of a sea, and describe their largest crests.

    The study by Tabeshpour, Belvasi and Seyed Abbasian has 1,000 records and 3 repeats.

    Parameters
    ----------
    spectrum : SeaSpectrum
        The sea state.
    duration : float, default 10800
        The length of each record, in s.
    rate : float, optional
        The sampling rate, in Hz. The default gives about 40 samples in a peak period.
    records : int, default 100
        The number of records in each repeat.
    repeats : int, default 1
        How many independent sets of records to make.
    seed : int, default 0
        Chooses the random numbers.
    amplitudes : {"fixed", "rayleigh"}, default "fixed"
        As in `synthesise`.
    quantile, confidence : float, default 0.95
        As in `fit_extremes`.
    index : int, default 0
        The number of the record to keep and to verify.
    executor : concurrent.futures.Executor, optional
        As in `crest_maxima`.
    progress : callable, optional
        As in `crest_maxima`.

    Returns
    -------
    Study

    Examples
    --------
    >>> from morisonkit.seas import pierson_moskowitz
    >>> result = study(pierson_moskowitz(hs=4.2), records=59)
    >>> result.crests.bound == result.crests.largest, result.verification.passed
    (True, True)
    """
    synthesis = plan(spectrum, duration, rate, seed, amplitudes)
    records = whole_number("number of records", records, 1)
    repeats = whole_number("number of repeats", repeats, 1)
    records_needed(quantile, confidence)  # Refuses bad values before the long work starts.
    index = whole_number("record's index", index, 0)
    maxima = over_records(synthesis.crests, synthesis, records * repeats, executor, None, progress)
    return conclude(synthesis, maxima, repeats, quantile, confidence, index)


def conclude(
    synthesis: Synthesis,
    maxima: FloatArray,
    repeats: int,
    quantile: float,
    confidence: float,
    index: int,
) -> Study:
    """Return the study of `maxima` that have already been computed."""
    spectrum, record = synthesis.spectrum, synthesis.record(index)
    checked = verify(record, spectrum) if can_verify(record, spectrum) else None
    crests = fit_extremes(maxima, quantile=quantile, confidence=confidence)
    check_warnings = checked.warnings if checked else (_NOT_CHECKED,)
    return Study(
        spectrum=spectrum,
        crests=crests,
        repeats=repeats,
        curve=_curve(_running(maxima, repeats).mean(axis=0)),
        record=record,
        index=index,
        verification=checked,
        notes=(*spectrum.notes, *_NOTES),
        warnings=(*synthesis.warnings, *check_warnings, *count_warnings(crests)),
        _synthesis=synthesis,
    )


def summarise(result: Study) -> Summary:
    """Return the largest crest with its uncertainty, the checks and the values that were used."""
    crests = result.crests
    median, quantile = (figure(float(result.theory(p))) for p in (0.5, crests.quantile))
    interval = f"{percent(crests.confidence)} interval: {span(widest_interval(crests))}"
    length = _length(result._synthesis.duration)
    headlines = [
        Headline(
            "crest_median",
            "Largest crest (m)",
            figure(crests.median),
            f"median, in {length}\ntheory: {median}",
        ),
        Headline(
            "crest_quantile",
            f"{percent(crests.quantile)} quantile (m)",
            figure(crests.estimate),
            f"{interval}\ntheory: {quantile}",
        ),
    ]
    if measured := result.spectrum._measured:
        detail = f"the highest in the record,\nof {_length(measured.duration)}"
        headlines.append(
            Headline("crest_measured", "Record's crest (m)", figure(measured.crest), detail)
        )
    verdict = enough_records(crests) or count_warnings(crests)[0]
    if result.repeats > 1 and enough_records(crests):
        count = crests.maxima.size
        made = f"{result.repeats} repeats of {count // result.repeats:,} give {count:,} records."
        verdict = f"{made} {verdict}"
    # The number of records says nothing about a wave that none of them can hold.
    higher = [text for text in result.warnings if code_of(text) == "measured-crest-higher"]
    tables = [extremes_table("The largest crest of a record", {"Crest (m)": (crests, 1.0)})]
    if crests.maxima.size // result.repeats > PAPERS_COUNT:
        tables.append(_repeats_table(result))
    if result.verification:
        tables.append(checks_table(f"The checks of record {result.index}", result.verification))
    facts = ensemble_facts(result._synthesis, crests.maxima.size)
    if result.curve:
        a, b = result.curve
        slope = f"slope {b / PAPERS_COUNT:z.2g} m per record at n = {PAPERS_COUNT}"
        facts.append(("Running maximum", f"{a:.3g} + {b:z.3f} ln n, in m; {slope}"))
    return Summary(
        title=f"Simulated records of {result.spectrum.name}",
        headlines=headlines,
        verdict=higher[0] if higher else verdict,
        grade="rough" if higher else "",
        about=describe(result.spectrum),
        simulated=True,
        tables=tables,
        legend=RANK_LEGEND,
        facts=[*facts, ("Highest crest", f"in record {crests.maxima.argmax()}")],
        warnings=result.warnings,
        notes=result.notes,
    )


def ensemble_facts(synthesis: Synthesis, count: int) -> list[tuple[str, str]]:
    """Return the sea and the settings of an ensemble, as labelled lines."""
    sea = synthesis.spectrum
    periods = f"Tp {sea.tp:.4g} s, Tz {sea.tz:.3g} s, Tm01 {sea.tm01:.3g} s, Te {sea.te:.3g} s"
    made = f"{count:,} of {synthesis.duration:g} s at {synthesis.rate:g} Hz"
    facts = [
        ("Sea", f"Hm0 {sea.hm0:.3g} m, m0 {sea.hm0**2 / 16:.4g} m², {periods}"),
        ("Records", f"{made}, {synthesis.amplitudes} amplitudes, seed {synthesis.seed}"),
    ]
    if sea._measured:
        own, change = sea._measured.hm0, sea.hm0 / sea._measured.hm0 - 1
        text = (
            f"Hm0 {own:.3g} m, as four standard deviations. The simulated waves differ from that "
            f"by {change:+z.1%}, because Welch's spectrum gives some waves more weight than others."
        )
        facts.append(("Record", text))
    return facts


def ensemble_dict(synthesis: Synthesis, extremes: Extremes) -> dict[str, Any]:
    """Return the sea and the settings of an ensemble, for JSON."""
    sea, asked = synthesis.spectrum, ("duration", "rate", "seed", "amplitudes")
    return {
        "spectrum": sea.name,
        **{name: getattr(sea, name) for name in ("hm0", "tp", "tz", "tm01", "te", "gamma")},
        **{name: getattr(synthesis, name) for name in asked},
        "records": extremes.maxima.size,
        "quantile": extremes.quantile,
        "confidence": extremes.confidence,
        "records_needed": extremes.needed,
        "simulated": True,
    }


def maxima_csv(maxima: pd.DataFrame) -> bytes:
    """Return a CSV file with a row for each record, labelled as simulated."""
    return table_csv(maxima.reset_index().assign(simulated=1))


def _length(seconds: float) -> str:
    if seconds >= 3600:
        return f"{seconds / 3600:.3g} h"
    return f"{seconds / 60:.3g} min" if seconds >= 120 else f"{seconds:.3g} s"


def _repeats_table(result: Study) -> Listing:
    """Compare the largest crest of the paper's number of records with that of all the records."""
    repeats = result.crests.maxima.reshape(result.repeats, -1)
    counts = PAPERS_COUNT, repeats.shape[1]
    heads = [f"Largest of {count:,} (m)" for count in counts]
    rows = [["Repeat", *heads, f"Later records above the first {PAPERS_COUNT}"]]
    for number, crests in enumerate(repeats[:REPEATS_SHOWN], 1):
        early = crests[:PAPERS_COUNT].max()
        rows.append([str(number), figure(early), figure(crests.max()), str(np.sum(crests > early))])
    # Each later record exceeds all of the first n with probability 1 / (n + 1).
    expected = (repeats.shape[1] + 1) / (PAPERS_COUNT + 1) - 1
    rows.append(["Theory", *map(figure, result.theory(0.5, counts)), figure(expected)])
    return Listing(f"Are {PAPERS_COUNT} records enough?", rows)


def _curve(running: FloatArray) -> tuple[float, float] | None:
    if running.size < 2:
        return None
    if np.ptp(running) == 0:  # A fit would give its rounding error as the slope.
        return float(running[0]), 0.0
    b, a = np.polyfit(np.log(np.arange(1, running.size + 1)), running, 1)
    return float(a), float(b)


def _running(maxima: FloatArray, repeats: int) -> FloatArray:
    return np.maximum.accumulate(maxima.reshape(repeats, -1), axis=1)
