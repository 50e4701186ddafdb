"""Fitting Cd and Cm to a record, from arguments or from a set-up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, GRAVITY, VISCOSITY
from morisonkit._core.messages import InputError, Message, code_of
from morisonkit.coefficients import diagnostics
from morisonkit.coefficients.analysis import fit_steady, fit_waves
from morisonkit.coefficients.correction import as_given, examine
from morisonkit.coefficients.methods import (
    choose_methods,
)
from morisonkit.coefficients.model import build_model
from morisonkit.coefficients.motion import examine_by_better_theory, is_still, settle_motion
from morisonkit.coefficients.motion_checks import no_gauge_messages
from morisonkit.coefficients.result import Fit, assess, leading_method
from morisonkit.coefficients.settings import (
    OPTIONS,
    Settings,
    check_length,
    choose_load,
    default_kinematics,
    from_gauge,
    missing_setting,
)
from morisonkit.coefficients.tap import tap_mode
from morisonkit.coefficients.uncertainty import (
    Instruments,
)
from morisonkit.data import Record, Setup, repair
from morisonkit.data.record import check_record
from morisonkit.data.setups import named_load
from morisonkit.kinematics.reflection import scaled_like_eta


def fit(
    record: Record,
    *,
    diameter: float,
    depth: float | None = None,
    z: float | None = None,
    load: str | None = None,
    kinematics: str | None = None,
    methods: str | Sequence[str] | None = None,
    lowpass: float | None = None,
    current: float = 0.0,
    offset: float = 0.0,
    length: float | None = None,
    density: float = DENSITY,
    viscosity: float = VISCOSITY,
    gravity: float = GRAVITY,
    keep_spikes: bool = False,
    lag: float = 0.0,
    linearisation: str = "general",
    intervals: bool = True,
    gauges: Mapping[str, float] | None = None,
    ringing: float | None = None,
    damping: float | None = None,
    tap: Record | None = None,
    correct: bool = False,
    uncertainty: Mapping[str, float | str] | None = None,
    mass: float | None = None,
) -> Fit:
    """Fit f = ½ρD Cd u|u| + ¼ρπD² Cm a to the first half of a record, and score it on the rest.

    Spikes, gaps and flat lines are left out of the fit, with a warning. If the record has the
    `position` x of the cylinder, the equation is f = ½ρD Cd v|v| + ρA a + ρA Ca (a − ẍ) − m ẍ, with
    v = u − ẋ, A = ¼πD² and Cm = 1 + Ca.

    Parameters
    ----------
    record : Record
        It needs a force, and the velocity `u` or the elevation `eta` unless the flow is steady.
        A cylinder that moves also needs its `position`, in m along x. That and the force are enough
        in still water.
    diameter : float
        The diameter of the cylinder, in m.
    depth : float, optional
        The depth of still water, in m. Kinematics from a gauge need it, and so does a total force.
    z : float, optional
        The level of a force per metre, in m. It is negative below still water.
    load : {"force", "total_force"}, optional
        The channel to fit: the force per metre at level `z`, or the total force on a pile that
        stands on the bed. The default is "force" if the record has it.
    kinematics : str, optional
        "measured" takes the velocity from `u`, and is the default for a force per metre if the
        record has `u`. Any theory of `kinematics.from_elevation` computes it from `eta`; the
        default among them is "wheeler", but a moving cylinder takes "linear" if that fits clearly
        better. "steady" is the default for a force and a `current` alone, and for a cylinder that
        moves in water without waves.
    methods : str or sequence of str, optional
        Any of "ls-ts", "ww-ls", "ls-fs", "cs", "si", "si-cubic", "wls", "fourier" and "moments".
        By default, all of them run.
    lowpass : float, optional
        The cutoff of the filter, in Hz. By default, it is chosen from the record.
    current : float, default 0
        A uniform current, in m/s, positive with the waves. A measured velocity includes it already.
    offset : float, default 0
        How far the gauge is upwave of the cylinder, in m.
    length : float, optional
        The length on which "force" was measured, in m, if that channel is in N.
    density : float, default 1000
        The density of the water, in kg/m³.
    viscosity : float, default 1e-6
        The kinematic viscosity, in m²/s. It affects only Re.
    gravity : float, default 9.81
        In m/s².
    keep_spikes : bool, default False
        Whether spikes are real, and so stay in the fit.
    lag : float, default 0
        How late the force was recorded, in s.
    linearisation : {"general", "papers"}, default "general"
        How the spectral methods linearise the drag. Only "general" allows for the current.
    intervals : bool, default True
        Whether to compute the 95% intervals. Without them the fit is quicker, and never "good".
    gauges : mapping of str to float, optional
        Further wave gauges, and how far downwave of `eta` each one stands, in m. They separate
        the reflected waves from the incident ones.
    ringing : float, optional
        The natural frequency of the rig in water, in Hz. The force is corrected for it.
    damping : float, optional
        The damping of that mode, as a fraction of critical damping. The default is 0.03.
    tap : Record, optional
        A record of the rig after a blow, in water. It gives `ringing` and `damping`.
    correct : bool, default False
        Whether to correct the lag, ringing, zero, drift and seiche that the record shows. If no
        `kinematics` is given, linear theory is also taken if it fits clearly better than
        Wheeler's. Without it, these faults only give warnings and widen the total intervals.
    uncertainty : mapping of str to float or str, optional
        Standard uncertainties that replace the defaults, in SI units or as text such as "0.5%".
        The names are force, gauge, probe, current, diameter, length, density, depth, z, offset,
        lag, ringing, reflection, position and mass.
    mass : float, optional
        The mass that moves on the load cell, with any water inside it. It is in kg, or in kg/m if
        the force is per metre and there is no `length`. Give 0 if the force is that of the water.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = fit(flume.simulate("rough-210-fixed"), diameter=0.21)
    >>> round(result.methods["ls-ts"].cd, 2), result.determines
    (1.2, ('cd', 'cm'))
    >>> driven = fit(flume.simulate("smooth-210-driven", rate=10), diameter=0.21, mass=30)
    >>> round(driven.methods["ls-ts"].ca, 2), round(driven.methods["ls-ts"].cm, 2)
    (0.7, 1.7)
    """
    check_record(record)
    names = choose_methods(methods)
    load = choose_load(record, load)
    messages: list[Message] = []
    if tap is not None:
        if ringing is not None:
            raise InputError(
                "Give a tap test or the rig's frequency, but not both",
                o.TAP,
                o.RINGING,
                ".",
                code="given-twice",
            )
        mode, messages = tap_mode(tap, load)
        ringing, damping = mode.frequency, mode.damping if damping is None else damping

    def choose(subject: Record, moving: bool) -> Settings:
        still = moving and kinematics is None and is_still(subject, keep_spikes)
        return Settings(
            load=load,
            kinematics="steady"
            if still
            else kinematics or default_kinematics(subject, load, current),
            moving=moving,
            linearisation=linearisation,
            lag=lag,
            diameter=diameter,
            depth=depth,
            z=z,
            length=length,
            current=current,
            offset=offset,
            density=density,
            viscosity=viscosity,
            gravity=gravity,
            mass=mass,
            ringing=ringing,
            damping=damping,
            gauges={} if gauges is None else gauges,
            correct=correct,
        )

    settings, about_motion = settle_motion(
        record, choose, has_mass=mass is not None, current=current, keep_spikes=keep_spikes
    )
    messages += about_motion
    check_length(record, settings)
    instruments = Instruments(uncertainty, record.simulated)
    if settings.kinematics == "steady" and not settings.moving:
        parts = fit_steady(record, settings, names, keep_spikes, instruments if intervals else None)
    else:
        flow = build_model(record, settings, lowpass, keep_spikes=keep_spikes)
        quick = isinstance(methods, _Preview)
        if settings.moving and from_gauge(settings) and not (kinematics or correct):
            seen, note = examine_by_better_theory(flow)
            messages.append(note)
        else:
            seen = (as_given(flow) if quick and not correct else None) or examine(
                flow, choose_theory=correct and kinematics is None
            )
        parts = fit_waves(seen, names, instruments if intervals else None, quick=quick)
        if settings.kinematics == "measured" and not (settings.moving or kinematics):
            messages += no_gauge_messages(seen.used.sample, parts["kc"])
    warnings = (
        *record.warnings,
        *(message for message in messages if message.severity != "note"),
        *diagnostics.setup_warnings(record, settings),
        *parts["warnings"],
    )
    # The fit says for itself what it did with a position that it had to test.
    tested = not settings.moving or "taken-as-moving" in map(code_of, about_motion)
    parts.update(
        notes=(
            *(n for n in record.notes if not (tested and code_of(n) == "position-by-name")),
            *(message for message in messages if message.severity == "note"),
            *parts["notes"],
        ),
        columns={role: record.origins.get(role, role) for role in parts["columns"]},
    )
    method = leading_method(parts["methods"])
    total, grades, verdict = assess(parts | {"warnings": warnings}, method)
    parts["warnings"] = warnings if len(parts["determines"]) == 2 else (verdict, *warnings)
    return Fit(
        uncertainty=total,
        grades=grades,
        verdict=verdict,
        source=record.source,
        simulated=record.simulated,
        **parts,
    )


def fit_with(setup: Setup, record: Record, **options: Any) -> Fit:
    """Repair and fit a record as a set-up says. Any `options` of `fit` overrule the set-up."""
    arguments = fit_arguments(setup) | options
    record = scaled_like_eta(record, setup.gauges, setup.scale.get("eta"))
    return fit(repair(record, **setup.given(*o.names(*o.REPAIRS))), **arguments)


def preview_with(setup: Setup, record: Record, method: str, **options: Any) -> Fit:
    """Return what a page paints first: one method's values, forces and waves, as in `fit_with`.

    It has no intervals, no budget, no timing and only some of the warnings, and it searches for
    the faults of the rig only if they are to be corrected. So its grades and verdict are not final.
    """
    return fit_with(setup, record, **options | {"methods": _Preview([method]), "intervals": False})


class _Preview(list[str]):
    """The `methods` of a fit that leaves out whatever cannot change their values."""


def fit_arguments(setup: Setup) -> dict[str, Any]:
    """Return the arguments of `fit` that a set-up gives. It must give the diameter."""
    if setup.diameter is None:
        raise missing_setting(o.DIAMETER, "The cylinder's diameter is needed.")
    given = setup.given(*o.names(*OPTIONS, o.LOWPASS, o.KEEP_SPIKES, o.UNCERTAINTY))
    return given | {"load": named_load(setup.columns)}
