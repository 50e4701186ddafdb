"""The study of a sea's largest crest."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core.checks import FloatArray, Progress
from morisonkit._core.summary import aligned, facts_text, figure, percent, remarks
from morisonkit.data import Record
from morisonkit.data.export import table_csv
from morisonkit.seas.extremes import (
    Extremes,
    extreme_rows,
    fit_extremes,
    records_needed,
    sufficiency,
)
from morisonkit.seas.spectra import SeaSpectrum, describe
from morisonkit.seas.synthesis import DURATION, Synthesis, over_records, plan, whole
from morisonkit.seas.verification import LEAST_PERIODS, Verification, can_verify, check_rows, verify

PAPERS_COUNT = 50  # The records that Tabeshpour, Belvasi and Seyed Abbasian find enough.
_NOTES = (
    "The sea is linear, and real crests stand higher.",
    "Gumbel's law runs high for crests, by about 1% at the 95% quantile and more beyond. With "
    "hundreds of records its interval is narrower than that, so go by rank.",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study:
    """The largest crests of an ensemble, beside theory, and one of its records with its check.

    `crests` describes the maxima of all the `repeats` together. `curve` is a and b of the line
    a + b ln n through their running maxima, or None for one record. `record` is number `index`,
    and its `verification` is None if it is too short for one.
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

    def theory(self, probability: Any = 0.5, records: Any = 1) -> FloatArray:
        """Return the crest that so many `records` stay under with that `probability`, in m."""
        duration = self._synthesis.duration * np.asarray(records)
        return self.spectrum.largest_crest(duration, probability)

    def running(self) -> pd.DataFrame:
        """Return the largest crest so far against the number of records, for each repeat.

        Beside them are the `fitted` curve, its `slope` in m a record, and `theory`'s median.
        """
        rows = _running(self.crests.maxima, self.repeats)
        n = np.arange(1, rows.shape[1] + 1)
        a, b = self.curve or (rows.mean(), 0.0)
        columns = {f"repeat {number}": row for number, row in enumerate(rows, 1)}
        columns |= {"fitted": a + b * np.log(n), "slope": b / n, "theory": self.theory(0.5, n)}
        return pd.DataFrame(columns, pd.Index(n, name="records"))

    def to_frame(self) -> pd.DataFrame:
        """Return each record's largest crest, in m."""
        maxima = self.crests.maxima
        return pd.DataFrame({"crest_max": maxima}, pd.RangeIndex(maxima.size, name="index"))

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit sea --json` prints it."""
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
        facts = facts_text(fact_rows(self))
        tables = (aligned(rows) for rows in tables_of(self).values())
        closing = remarks(self.warnings, self.notes, verdict(self.crests))
        return "\n\n".join([facts, *tables, closing]).rstrip()


def study(
    spectrum: SeaSpectrum,
    *,
    duration: float = DURATION,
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
    """Make `records` records, `repeats` times over, and describe their largest crests.

    The options are those of `crest_maxima` and `fit_extremes`. Record number `index` is kept, and
    verified. Tabeshpour, Belvasi and Seyed Abbasian's study has 1,000 records and 3 repeats.

    >>> from morisonkit.seas import pierson_moskowitz
    >>> result = study(pierson_moskowitz(hs=4.2), records=59)
    >>> result.crests.bound == result.crests.largest, result.verification.passed
    (True, True)
    """
    synthesis = plan(spectrum, duration, rate, seed, amplitudes)
    total = whole("number of records", records, 1) * whole("number of repeats", repeats, 1)
    records_needed(quantile, confidence)  # Refuse these before the long work, and not after.
    index = whole("record's index", index, 0)
    maxima = over_records(synthesis.crests, synthesis, total, executor, None, progress)
    return conclude(synthesis, maxima, int(repeats), quantile, confidence, index)


def conclude(
    synthesis: Synthesis,
    maxima: FloatArray,
    repeats: int,
    quantile: float,
    confidence: float,
    index: int,
) -> Study:
    """Return the study of maxima that have been found."""
    spectrum, record = synthesis.spectrum, synthesis.record(index)
    checked = verify(record, spectrum) if can_verify(record, spectrum) else None
    crests = fit_extremes(maxima, quantile=quantile, confidence=confidence)
    short = (
        f"A record holds fewer than {LEAST_PERIODS} peak periods, too few to check it, or for the "
        "theory of its largest crest. Use a longer one (--duration)."
    )
    return Study(
        spectrum=spectrum,
        crests=crests,
        repeats=repeats,
        curve=_curve(_running(maxima, repeats).mean(axis=0)),
        record=record,
        index=index,
        verification=checked,
        notes=(*spectrum.notes, *_NOTES),
        warnings=(*synthesis.warnings, *(checked.warnings if checked else [short]), *few(crests)),
        _synthesis=synthesis,
    )


def maxima_csv(maxima: pd.DataFrame) -> bytes:
    """Return a row for each record, labelled as simulated."""
    return table_csv(maxima.reset_index().assign(simulated=1))


def verdict(extremes: Extremes) -> str:
    """Say that there are enough records, if there are."""
    return "" if extremes.bound is None else sufficiency(extremes)


def few(extremes: Extremes) -> tuple[str, ...]:
    """Warn that there are too few records, if there are."""
    return (sufficiency(extremes),) if extremes.bound is None else ()


def ensemble_dict(synthesis: Synthesis, extremes: Extremes) -> dict[str, Any]:
    """Return what an ensemble was made of, for JSON."""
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


def ensemble_rows(synthesis: Synthesis, count: int) -> list[tuple[str, str]]:
    """Return what an ensemble was made of, as labelled lines."""
    made = f"{count:,} simulated, of {synthesis.duration:g} s at {synthesis.rate:g} Hz"
    return [
        ("Sea", describe(synthesis.spectrum)),
        ("Records", f"{made}, {synthesis.amplitudes} amplitudes, seed {synthesis.seed}"),
    ]


def fact_rows(result: Study) -> list[tuple[str, str]]:
    """Return the sea, the records, the theory and the paper's curve, as labelled lines."""
    sea, q = result.spectrum, result.crests.quantile
    rows = ensemble_rows(result._synthesis, result.crests.maxima.size)
    moments = f"m0 {sea.hm0**2 / 16:.4g} m², Tm01 {sea.tm01:.3g} s, Te {sea.te:.3g} s"
    theory = [figure(float(result.theory(p))) for p in (0.5, q)]
    rows.insert(1, ("Moments", moments))
    rows.append(("Theory", f"median {theory[0]} m, {percent(q)} quantile {theory[1]} m"))
    if result.curve:
        a, b = result.curve
        slope = f"slope {b / PAPERS_COUNT:z.2g} m a record at {PAPERS_COUNT}"
        rows.append(("Curve", f"running maximum in m, {a:.3g} + {b:z.3f} ln n; {slope}"))
    return [*rows, ("Highest", f"record {result.crests.maxima.argmax()}")]


def tables_of(result: Study) -> dict[str, list[list[str]]]:
    """Return the tables as text, by caption."""
    tables = {"The largest crest": extreme_rows({"Crest (m)": (result.crests, 1.0)})}
    each = result.crests.maxima.reshape(result.repeats, -1)
    if each.shape[1] > PAPERS_COUNT:
        early = each[:, :PAPERS_COUNT].max(axis=1)
        heads = [f"Largest of {n:,} (m)" for n in (PAPERS_COUNT, each.shape[1])]
        theory = result.theory(0.5, [PAPERS_COUNT, each.shape[1]])
        tables[f"Are {PAPERS_COUNT} records enough?"] = [
            ["Repeat", *heads, f"Later records above the first {PAPERS_COUNT}"],
            *(
                [str(number), figure(first), figure(row.max()), str(np.sum(row > first))]
                for number, (first, row) in enumerate(zip(early[:10], each, strict=False), 1)
            ),
            ["Theory", *map(figure, theory), figure((each.shape[1] + 1) / (PAPERS_COUNT + 1) - 1)],
        ]
    if result.verification:
        tables[f"Record {result.index}"] = check_rows(result.verification)
    return tables


def _curve(running: FloatArray) -> tuple[float, float] | None:
    if running.size < 2:
        return None
    if np.ptp(running) == 0:  # A fit would give its rounding error as the slope.
        return float(running[0]), 0.0
    b, a = np.polyfit(np.log(np.arange(1, running.size + 1)), running, 1)
    return float(a), float(b)


def _running(maxima: FloatArray, repeats: int) -> FloatArray:
    return np.maximum.accumulate(maxima.reshape(repeats, -1), axis=1)
