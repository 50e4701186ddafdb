"""The whole identification, which the command, the dashboard and the chapter all call."""

import numpy as np

from morisonkit._base import Progress
from morisonkit.data import Record
from morisonkit.data.record import frozen
from morisonkit.sysid.armax import Armax, Orders
from morisonkit.sysid.choice import Structure, choose
from morisonkit.sysid.cross_spectra import BandChoice
from morisonkit.sysid.pair import Halves, fit_percent
from morisonkit.sysid.prediction_error import countable
from morisonkit.sysid.regimes import flow_regime
from morisonkit.sysid.result import Identification
from morisonkit.sysid.sampling import slowed
from morisonkit.sysid.study import Study, prepare
from morisonkit.sysid.verdict import MODELS, judge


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
    study: Study,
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
