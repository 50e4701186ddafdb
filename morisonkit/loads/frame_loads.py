"""The load on a frame in a regular wave, a current, a record or a sea."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import (
    DENSITY,
    GRAVITY,
    FloatArray,
    Progress,
    check_option,
    instance,
    singles,
)
from morisonkit._core.messages import InputError
from morisonkit.data import Record
from morisonkit.kinematics import RegularWave
from morisonkit.kinematics.dispersion import check_water
from morisonkit.loads.ensemble import largest_wave, sea_band, simulated_seaway
from morisonkit.loads.frame import Frame, ends_of, needs_guidance
from morisonkit.loads.frame_history import HEADINGS, LOADS, Exposure, FrameLoad, largest, resultants
from morisonkit.loads.history import STILL_WATER
from morisonkit.loads.irregular import Seaway, check_length, nonlinearity_warnings, seaway
from morisonkit.loads.mesh import direction, irregular_train, regular_train, steady_train
from morisonkit.loads.placing import Placed, place, place_in_wave
from morisonkit.loads.regular import PHASES, one_period, surface_of
from morisonkit.loads.spectral import Band
from morisonkit.seas import SeaSpectrum, fit_extremes, records_needed
from morisonkit.seas.extremes import count_warnings
from morisonkit.seas.synthesis import Synthesis, over_records, plan, whole_number

RECORDS = 10  # By default. A record costs a frame about a hundred times what it costs a pile.
TRANSFORMS = 200  # A member's load costs about as much as this many records of the surface.


def frame_load(
    frame: Frame,
    waves: RegularWave | Record | SeaSpectrum | None = None,
    *,
    heading: float = 0.0,
    headings: int | None = None,
    surface: str | None = None,
    density: float = DENSITY,
    depth: float | None = None,
    current: float | None = None,
    gravity: float | None = None,
    lowpass: float | None = None,
    gauges: Mapping[str, float] | None = None,
    keep_spikes: bool | None = None,
    duration: float | None = None,
    rate: float | None = None,
    records: int | None = None,
    seed: int | None = None,
    amplitudes: str | None = None,
    quantile: float | None = None,
    confidence: float | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> FrameLoad:
    """Return Morison's load on a frame, from the flow across each member.

    Shielding, end effects, slam and buoyancy are left out.

    Parameters
    ----------
    frame : Frame
        The members, with their coefficients and any marine growth.
    waves : RegularWave, Record or SeaSpectrum, optional
        One regular wave, whose crest passes the origin at t = 0; a record of `eta` at the origin;
        or a sea, of which records are simulated. Leave it out for a current alone.
    heading : float, default 0
        The direction in which the waves and the current travel, in degrees from x towards y.
    headings : int, optional
        How many evenly spaced headings `to_dict` and the report compare. The default is 24 for a
        regular wave or a current, and otherwise 0.
    surface : {"moving", "still"}, optional
        How high the load reaches. The default is still water for an Airy wave, and otherwise the
        moving surface, with Wheeler's stretching for a record or a sea.
    density : float, default 1000
        Of the water, in kg/m³.
    depth, current, gravity : float, optional
        In m, m/s and m/s². A regular wave has its own. Otherwise the depth is required, and the
        defaults are 0 and 9.81.
    lowpass, gauges, keep_spikes : optional
        For a record, as in `record_load`.
    duration, rate, records, seed, amplitudes, quantile, confidence, executor, progress : optional
        For a sea, as in `sea_load`, but the default is 10 records.

    Returns
    -------
    FrameLoad

    Examples
    --------
    >>> from morisonkit.kinematics import AiryWave
    >>> from morisonkit.loads import jacket
    >>> frame = Frame(jacket(40), cd=1.05, cm=1.6)
    >>> round(frame_load(frame, AiryWave(8, 10, 40), heading=30).base_shear_max, -4)
    550000.0
    """
    instance("frame", frame, Frame, "loads.Frame(members)")
    check_option(o.HEADING, heading)
    check_option(o.DENSITY, density)
    check_option(o.SURFACE, surface)
    if headings is None:
        headings = 0 if isinstance(waves, Record | SeaSpectrum) else HEADINGS
    check_option(o.HEADINGS, headings := whole_number("number of headings", headings, 0))
    water = _given(depth=depth, current=current, gravity=gravity)
    of_record = _given(lowpass=lowpass, gauges=gauges or None, keep_spikes=keep_spikes)
    of_sea = _given(duration=duration, rate=rate, records=records, seed=seed, amplitudes=amplitudes)
    of_sea |= _given(quantile=quantile, confidence=confidence, executor=executor, progress=progress)
    _refuse({} if isinstance(waves, Record) else of_record, "belongs to a measured record")
    _refuse({} if isinstance(waves, SeaSpectrum) else of_sea, "belongs to a sea")
    facts: dict[str, Any] = {"heading": float(heading), "_headings": headings}
    if not isinstance(waves, Record | SeaSpectrum | None):
        surface = surface_of(waves, surface)
        own = {name: getattr(waves, name) for name in ("depth", "current", "gravity")}
        _refuse({n: v for n, v in water.items() if v != own[n]}, "differs from that of the wave")
        time, placed = one_period(waves, PHASES), place_in_wave(frame, waves, density, surface)
        source = f"{waves.theory}, H {waves.height:g} m, T {waves.period:g} s"
        exposure = Exposure(placed, regular_train(waves, time), waves)
        record = Record(
            time, {"eta": waves.elevation(t=time)}, source=source, warnings=waves.warnings
        )
        return _load(exposure, record, **facts, **own)
    if depth is None:
        raise InputError("Give the depth of the water", o.DEPTH, ".", code="missing-setting")
    water = {"current": 0.0, "gravity": GRAVITY} | water
    singles(**water)
    check_water(**water)
    facts |= {name: float(value) for name, value in water.items()}
    site: dict[str, Any] = {"depth": float(depth), "density": density}
    if waves is None:
        speed = partial(np.full_like, fill_value=abs(water["current"]))
        placed = place(frame, speed, None, surface="still", **site)
        return _load(Exposure(placed, steady_train(depth, water["current"]), None), None, **facts)
    site["surface"] = surface or "moving"
    if isinstance(waves, SeaSpectrum):
        return _in_sea(frame, waves, site, facts, **of_sea)
    guided = needs_guidance(frame.members, frame.cd, frame.cm)
    # The waves need time to travel from the gauge to the farthest member, from any heading.
    distance = float(np.linalg.norm(ends_of(frame.members)[..., :2], axis=2).max())
    found = seaway(waves, lowpass, gauges, bool(keep_spikes), guided, distance=distance, **water)
    warnings = nonlinearity_warnings(found.band, 0.0, found.hm0)
    load = _load(_under(_in_band(frame, found.band, site), found), found.record, **facts)
    return replace(load, warnings=(*load.warnings, *warnings))


def _in_sea(
    frame: Frame,
    spectrum: SeaSpectrum,
    site: dict[str, Any],
    facts: dict[str, Any],
    *,
    duration: float = o.DURATION.default,
    rate: float | None = None,
    records: int = RECORDS,
    seed: int = 0,
    amplitudes: str = "fixed",
    quantile: float = o.QUANTILE.default,
    confidence: float = o.CONFIDENCE.default,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> FrameLoad:
    synthesis = plan(spectrum, duration, rate, seed, amplitudes)
    check_length(synthesis.size)
    records_needed(quantile, confidence)  # Refuses bad values before the long work starts.
    band, blocked = sea_band(synthesis, facts["depth"], facts["current"], facts["gravity"])
    warnings = nonlinearity_warnings(band, largest_wave(synthesis), None)
    placed = _in_band(frame, band, site)

    def load_in(index: int) -> FrameLoad:
        found = simulated_seaway(synthesis, band, index)
        return _load(_under(placed, found), found.record, **facts)

    first = load_in(0)  # This checks the frame before the long work starts.
    job = partial(_maxima, placed, synthesis, band, facts["heading"], first._largest)
    cost = TRANSFORMS * len(frame.members)
    rows = over_records(job, synthesis, records, executor, None, progress, cost)
    shear, moment = (
        fit_extremes(each, quantile=quantile, confidence=confidence) for each in rows.T
    )
    index = int(shear.maxima.argmax())
    worst = load_in(index) if index else first
    warnings = (*worst.warnings, *warnings, *blocked, *count_warnings(shear))
    return replace(worst, base_shear=shear, moment=moment, warnings=warnings, _synthesis=synthesis)


def _maxima(
    placed: Placed,
    synthesis: Synthesis,
    band: Band,
    heading: float,
    first: list[float],
    indices: range,
) -> FloatArray:
    """Return the largest shear and moment of each record. Those of the `first` are known."""

    def of(index: int) -> list[float]:
        waves = irregular_train(simulated_seaway(synthesis, band, index))
        return largest(placed.mesh(waves, heading).totals(waves, heading).sum(axis=0))

    return np.array([of(index) if index else first for index in indices])


def _in_band(frame: Frame, band: Band, site: dict[str, Any]) -> Placed:
    return place(frame, np.vectorize(band.speed), band.mean_period, **site)


def _under(placed: Placed, waves: Seaway) -> Exposure:
    return Exposure(placed, irregular_train(waves), waves)


def _load(exposure: Exposure, record: Record | None, *, heading: float, **facts: Any) -> FrameLoad:
    """Sum the load under a `record` of the surface. `facts` are more attributes of the result."""
    placed, waves, cause = exposure
    time, eta = (record.time, record["eta"]) if record else np.zeros((2, 1))
    mesh = placed.mesh(waves, heading)
    notes, warnings = placed.remarks(mesh, eta, 2 * np.pi / waves.peak)
    if record:
        notes = [*record.notes, *notes, *([] if placed.moving else [STILL_WATER])]
        warnings = [*record.warnings, *warnings]
    totals = exposure.totals(mesh, heading)
    loads, parts = totals.sum(axis=0), direction(heading) @ totals[:, :3]
    # An Airy wave has equal peaks in both directions. The small term selects the forward one.
    at = np.nanargmax(resultants(loads) * (1 + 1e-9 * np.sign(parts.sum(axis=0))), axis=1)
    pieces = mesh.by_piece(exposure.waves_at(time[at]), heading).sum(axis=1)
    columns = {name: values.to_numpy() for name, values in placed.frame.members.items()}
    kc = np.nan if placed.kc is None else placed.kc
    columns |= {"cd": placed.cd, "cm": placed.cm, "kc": kc, "wetted_length": placed.wetted_length()}
    for name, each in (("shear_share", pieces[:, :2, 0]), ("moment_share", pieces[:, 3:, 1])):
        along = np.bincount(mesh.member, each @ each.sum(axis=0), placed.cd.size)
        columns[name] = along / (along.sum() or 1.0)
    index = pd.Index(time, name="time")
    eta = cause.known(eta) if isinstance(cause, Seaway) else eta
    return FrameLoad(
        frame=placed.frame,
        series=pd.DataFrame(np.vstack([eta, loads]).T, index, ["eta", *LOADS]),
        parts=pd.DataFrame(parts.T, index, ["drag", "inertia"]),
        members=pd.DataFrame(columns),
        time=float(time[at[0]]),
        heading=heading,
        source=record.source if record else "a current alone",
        simulated=bool(record and record.simulated),
        surface="moving" if placed.moving else "still",
        density=placed.density,
        notes=tuple(notes),
        warnings=tuple(warnings),
        _exposure=exposure,
        _mesh=mesh,
        **facts,
    )


def _given(**settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _refuse(settings: Mapping[str, Any], reason: str) -> None:
    if settings:
        raise InputError(f"'{next(iter(settings))}' {reason}. Leave it out.", code="stray-setting")
