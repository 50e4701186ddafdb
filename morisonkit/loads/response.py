"""The response of a pile in one mode, and the fatigue of its moment at the bed."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray, Progress, check_option, within
from morisonkit._core.messages import InputError
from morisonkit._core.summary import Headline, Listing, Summary, figure
from morisonkit.loads import ensemble
from morisonkit.loads.ensemble import SeaLoad, _Job, history_of
from morisonkit.loads.fatigue import Fatigue, class_width, from_tally, headline, tally
from morisonkit.loads.history import PileLoad, listed, prefix
from morisonkit.loads.mode_checks import LEAST_SAMPLES, assumed_damping, mode_warnings
from morisonkit.loads.oscillator import Forcing, Motion, Oscillator, checked_mode, steady_state
from morisonkit.loads.regular import PHASES, at_periods, wave_forcing
from morisonkit.seas.synthesis import over_records

TRANSFORMS = 200  # A record's response costs about as much as this many records of the surface.
NEAR = 0.1  # A harmonic within this share of the natural frequency is named as the cause.
_ORDINALS = {1: "the wave's own frequency", 2: "twice the wave's frequency"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Response:
    """The moment in the spring under a pile, and its fatigue. `pile_response` returns it.

    Attributes
    ----------
    rigid : PileLoad or SeaLoad
        The load on the rigid pile.
    series : DataFrame
        The rigid pile's series, with the moment in the spring as `response`, in N m. That is NaN
        during the start-up of a record. For a sea, it is the record of the largest base shear.
    moment_max : float
        The largest magnitude of the response, in N m. For a sea, the median over the records.
    amplification : float
        `moment_max` over the same value for the rigid pile, at the same times.
    added_damping : float or None
        The damping that drag adds, as a fraction of critical. It is None without a stiffness.
    fatigue, linearised_fatigue : Fatigue
        The cycles of the response, with true and with linearised drag. For a sea, of all records.
    natural_period, damping, stiffness : float or None
        The values that were used, in s, as a fraction of critical, and in N m/rad.
    notes, warnings : tuple of str
        What was assumed, and what may be wrong, with those of the rigid pile.

    Examples
    --------
    >>> from morisonkit.kinematics import AiryWave
    >>> from morisonkit.loads import Pile, wave_load
    >>> load = wave_load(Pile(1.0, cd=0, cm=2), AiryWave(height=1, period=8, depth=20))
    >>> response = pile_response(load, natural_period=4, damping=0.05)
    >>> response.against_period([4, 8])["amplification"].round(2).tolist()
    [10.0, 1.33]
    """

    rigid: PileLoad | SeaLoad
    series: pd.DataFrame
    moment_max: float
    amplification: float
    added_damping: float | None
    fatigue: Fatigue
    linearised_fatigue: Fatigue
    natural_period: float | None
    damping: float | None
    stiffness: float | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def simulated(self) -> bool:
        """Whether the waves are a simulated record."""
        return history_of(self.rigid).simulated

    @property
    def rotation_max(self) -> float | None:
        """`moment_max` over the stiffness, in rad. It is None without a stiffness."""
        return self.moment_max / self.stiffness if self.stiffness else None

    def against_period(self, periods: ArrayLike | None = None) -> pd.DataFrame:
        """Return the steady response to regular waves of the same height and other periods.

        Parameters
        ----------
        periods : array_like, optional
            In s. The default covers this wave, and 1, 2 and 3 times the natural period.

        Returns
        -------
        DataFrame
            Against `period`: `moment_max` and `rigid_moment_max` in N m, and `amplification`.
            They are NaN where the wave would break, the theory has no solution, or Stokes's
            theory is not valid.
        """
        load, mode = history_of(self.rigid), self._mode()
        if load._regular is None:
            raise InputError(
                "Only a regular wave has one period to vary. For a record or a sea, vary the "
                "natural period with against_natural_period.",
                code="needs-regular-wave",
            )
        pile, wave = load._regular
        if periods is None:
            ends = (
                min(0.6 * mode.natural_period, wave.period),
                max(4 * mode.natural_period, wave.period),
            )
            periods = _through_peaks(
                *ends, np.arange(1, 4, dtype=float) * mode.natural_period, mode, wave.period
            )
        chosen, rows = _periods(periods), []
        for each in at_periods(wave, chosen):
            if each is None:
                rows.append([np.nan, np.nan])
                continue
            # The harmonics near the natural frequency must be well below half the sampling rate.
            least = 2 * min(int(LEAST_SAMPLES * each.period / mode.natural_period), PHASES // 2)
            forcing = wave_forcing(pile, each, load.surface, load.density, least)
            both = fft.rfft([mode.respond(forcing).moment, forcing.moment], norm="forward")
            rows.append(np.abs(fft.irfft(both, PHASES, norm="forward")).max(axis=1).tolist())
        return _curve(rows, chosen, "period")

    def against_natural_period(self, periods: ArrayLike | None = None) -> pd.DataFrame:
        """Return the response of piles with other natural periods, to the same waves.

        The damping and the stiffness stay the same. For a sea, the record is that of `series`.
        Under a measured record, each pile has its own start-up left out, up to half of the record.
        That may be too little at a long natural period, which `pile_response` would warn of.

        Parameters
        ----------
        periods : array_like, optional
            In s. The default covers this pile, and 0.15 to 2 times the period of the waves.

        Returns
        -------
        DataFrame
            Against `natural_period`, with the columns of `against_period`.
        """
        forcing, mode = _forcing_of(history_of(self.rigid)), self._mode()
        if periods is None:
            own, period = mode.natural_period, forcing.period
            peaks = period / np.arange(1, 4) if history_of(self.rigid)._regular else np.empty(0)
            periods = _through_peaks(
                min(0.15 * period, own), max(2 * period, own), peaks, mode, own
            )
        chosen, rows = _periods(periods), []
        for period in chosen:
            motion, steady, _ = steady_state(forcing, replace(mode, natural_period=period))
            rows.append([np.abs(each[steady]).max() for each in (motion.moment, forcing.moment)])
        return _curve(rows, chosen, "natural_period")

    def to_dict(self) -> dict[str, Any]:
        """Return the result without its series, as `morisonkit loads` prints it in JSON."""
        response = None
        if self.natural_period:
            found = ("moment_max", "amplification", "added_damping", "rotation_max")
            given = ("natural_period", "damping", "stiffness")
            curve = listed(self.against_period()) if history_of(self.rigid)._regular else None
            response = {name: getattr(self, name) for name in found + given} | {"by_period": curve}
        return self.rigid.to_dict() | {
            "response": response,
            "fatigue": self.fatigue.to_dict() | {"linearised": self.linearised_fatigue.to_dict()},
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def _mode(self) -> Oscillator:
        if self.natural_period is None or self.damping is None:
            text = "A rigid pile has no amplification. Give its natural period"
            raise InputError(text, o.NATURAL_PERIOD, ".", code="missing-setting")
        return Oscillator(self.natural_period, self.damping, self.stiffness)

    def __repr__(self) -> str:
        return summarise(self).text()


def pile_response(
    load: PileLoad | SeaLoad,
    *,
    natural_period: float | None = None,
    damping: float | None = None,
    stiffness: float | None = None,
    sn_slope: float = 3.0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Response:
    """Return the steady response of a pile that stands on a rotational spring, and its fatigue.

    The rotation θ follows θ'' + 2ζω θ' + ω² θ = ω² M/K, and the response is the spring's moment Kθ.

    Parameters
    ----------
    load : PileLoad or SeaLoad
        From `wave_load`, `record_load` or `sea_load`.
    natural_period : float, optional
        In water, so with the added mass, in s. Without it, the pile is rigid, and the result gives
        only the fatigue.
    damping : float, optional
        ζ, as a fraction of critical, without that of drag. If it is not given, 0.02 is assumed, and
        the result says how much the response depends on that.
    stiffness : float, optional
        K, in N m/rad. With it, drag uses the velocity relative to the moving pile. Without it, the
        motion is taken as too small to change the drag.
    sn_slope : float, default 3
        The slope m of the S-N curve.
    executor : concurrent.futures.Executor, optional
        For a sea, as in `seas.crest_maxima`.
    progress : callable, optional
        For a sea, as in `seas.crest_maxima`.

    Returns
    -------
    Response

    Examples
    --------
    >>> from morisonkit.kinematics import AiryWave
    >>> from morisonkit.loads import Pile, wave_load
    >>> load = wave_load(Pile(0.5, cd=1, cm=2), AiryWave(height=4, period=9, depth=20))
    >>> round(pile_response(load, natural_period=3, damping=0.02).amplification, 1)
    4.4
    """
    if not isinstance(load, PileLoad | SeaLoad):
        raise InputError(
            f"The load is of type {type(load).__name__}. Give the load on a pile, from wave_load, "
            "record_load or sea_load.",
            code="wrong-type",
        )
    check_option(o.SN_SLOPE, sn_slope)
    mode, history = checked_mode(natural_period, damping, stiffness), history_of(load)
    forcing = _forcing_of(history)
    motion, steady, remarks = steady_state(forcing, mode)
    width = class_width(motion.moment[steady])
    if isinstance(load, SeaLoad):
        job = partial(_measure_records, load._job, mode, sn_slope, width)
        count = load.moment.maxima.size
        rows = over_records(job, load._synthesis, count, executor, None, progress, TRANSFORMS)
    else:
        rows = _measure(forcing, mode, motion, steady, sn_slope, width)[None]
    largest, rigid, added = np.median(rows[:, :3], axis=0).tolist()
    true, linear = rows[:, 4:].sum(axis=0).reshape(2, 2, -1)
    # A regular wave's series ends with its first sample again.
    response = np.resize(np.where(steady, motion.moment, np.nan), len(history.series))
    if mode:
        remarks += mode_warnings(load, forcing, mode, largest, added)
        if damping is None:
            remarks.append(assumed_damping(forcing, mode, motion, steady))
    notes = [text for text in remarks if text.severity == "note"]
    return Response(
        rigid=load,
        series=history.series.assign(response=response),
        moment_max=largest,
        amplification=largest / rigid,
        added_damping=None if stiffness is None else added,
        fatigue=from_tally(true, sn_slope, width, rows[:, 3].sum()),
        linearised_fatigue=from_tally(linear, sn_slope, width, rows[:, 3].sum()),
        natural_period=mode.natural_period if mode else None,
        damping=mode.damping if mode else None,
        stiffness=mode.stiffness if mode else None,
        notes=(*load.notes, *notes),
        warnings=(*load.warnings, *(text for text in remarks if text not in notes)),
    )


def summarise(result: Response, fixed: str | None = None) -> Summary:
    """Return the response and the fatigue, before the rigid pile's summary.

    `fixed` is as in `prefix`.
    """
    rigid = ensemble.summarise(result.rigid, fixed)
    letter, factor = prefix(result.moment_max, fixed)
    true, linear = result.fatigue, result.linearised_fatigue
    headlines, facts, verdict = [*rigid.headlines], [], rigid.verdict
    if result.natural_period:
        which = "median of the largest" if isinstance(result.rigid, SeaLoad) else "the largest"
        moment = figure(result.moment_max, factor)
        detail = f"the rigid pile has {figure(result.moment_max / result.amplification, factor)}"
        headlines = [
            Headline("response_max", f"Response ({letter}N m)", moment, f"{which}\n{detail}"),
            Headline(
                "amplification",
                "Amplification",
                figure(result.amplification),
                "over the rigid pile",
            ),
        ]
        mode = f"natural period {result.natural_period:g} s, damping {result.damping:g}"
        if result.stiffness:
            mode += f", stiffness {result.stiffness:g} N m/rad"
            facts = [("Rotation", f"up to {result.rotation_max:.3g} rad")]
        facts, verdict = [("Mode", mode), *facts], _verdict(result)
    rows = [["Drag", f"Equivalent range ({letter}N m)", "Damage over that of true drag", "Cycles"]]
    for name, each in (("True", true), ("Linearised", linear)):
        ratio = (each.equivalent_moment / true.equivalent_moment) ** true.sn_slope
        cycles = f"{each.histogram['cycles'].sum():,.0f}"
        rows.append([name, figure(each.equivalent_moment, factor), figure(ratio), cycles])
    tables = [Listing(f"Fatigue, over {true.duration:,.6g} s", rows)]
    tables += [
        each._replace(caption=f"{each.caption}, if the pile is rigid") for each in rigid.tables
    ]
    return replace(
        rigid,
        title=rigid.title.replace("Load on", "Response of" if facts else "Fatigue of", 1),
        headlines=[*headlines, headline(true, letter)],
        verdict=verdict,
        tables=tables,
        facts=[*facts, *rigid.facts],
        notes=result.notes,
        warnings=result.warnings,
    )


def _forcing_of(load: PileLoad) -> Forcing:
    if load._forcing is None or not load.moment_max:
        raise InputError(
            "The load does not change with time, so there is no response and no fatigue. Give "
            "waves, and a Cd or a Cm above zero.",
            code="steady-load",
        )
    return load._forcing()


def _measure(
    forcing: Forcing,
    mode: Oscillator | None,
    motion: Motion,
    steady: BoolArray,
    sn_slope: float,
    width: float,
) -> FloatArray:
    """Return the two largest moments, the added damping, the duration, and the two tallies."""
    line = forcing.linear_drag(motion.spin)
    linear = mode.respond(forcing, line).moment if mode else line(motion.spin)[0]
    largest = [np.abs(each[steady]).max() for each in (motion.moment, forcing.moment)]
    periodic = forcing.valid is None
    tallies = [
        tally(m[steady], sn_slope, width, periodic=periodic) for m in (motion.moment, linear)
    ]
    return np.append([*largest, motion.added_damping, steady.sum() / forcing.rate], tallies)


def _measure_records(
    job: _Job, mode: Oscillator | None, sn_slope: float, width: float, indices: range
) -> FloatArray:
    forcings = (job.loading.forcing(job.waves(index)) for index in indices)
    return np.array(
        [_measure(f, mode, *steady_state(f, mode)[:2], sn_slope, width) for f in forcings]
    )


def _verdict(result: Response) -> str:
    """Return sentences on what amplifies the load, and on the damping that drag adds."""
    text = f"The pile's motion changes the largest moment by {result.amplification - 1:+z.0%}."
    regular = history_of(result.rigid)._regular
    ratio = regular[1].period / (result.natural_period or np.inf) if regular else 0.0
    order = round(ratio)
    if 1 <= order <= 5 and abs(order / ratio - 1) < NEAR / order:
        harmonic = _ORDINALS.get(order, f"{order} times the wave's frequency")
        text += f" The natural frequency is close to {harmonic}."
    if result.added_damping is None:
        return f"{text} The damping that drag adds is left out, because there is no stiffness."
    return f"{text} Drag adds {result.added_damping:.2g} to the damping of {result.damping:g}."


def _periods(periods: ArrayLike) -> FloatArray:
    return within("period", periods, 1e-6, 1e6, "s").flatten()


def _through_peaks(
    low: float, high: float, peaks: FloatArray, mode: Oscillator, own: float
) -> FloatArray:
    """Return periods from `low` to `high`, with `own`, and with more of them round the `peaks`."""
    near = np.outer(peaks, np.exp(min(mode.damping, 0.05) * np.array([-3, -1, 0, 1, 3])))
    return np.unique(np.concatenate([np.geomspace(low, high, 24), near.ravel(), [own]]))


def _curve(rows: list[list[float]], periods: FloatArray, name: str) -> pd.DataFrame:
    moment, rigid = np.reshape(rows, (-1, 2)).T
    columns = {"moment_max": moment, "rigid_moment_max": rigid, "amplification": moment / rigid}
    return pd.DataFrame(columns, pd.Index(periods, name=name))
