"""Recovering a velocity as a set-up says, for the command and the dashboard."""

from dataclasses import replace
from typing import Any

from morisonkit._base import InputError
from morisonkit.data import Record, Setup
from morisonkit.data.setups import SECTIONS
from morisonkit.pvm.calibrating import calibrate
from morisonkit.pvm.calibration import Calibration
from morisonkit.pvm.meter import Meter
from morisonkit.pvm.recovering import recover
from morisonkit.pvm.recovery import Recovery

_CIRCULAR = "The ball was calibrated on this run, so the reference meter is no independent check."


def recover_with(
    setup: Setup, record: Record, calibration: Calibration | int, **options: Any
) -> Recovery:
    """Use a `calibration`; or, given a number of points, first fit one to this record."""
    if setup.diameter is None:
        raise InputError("Check the columns, and give the ball's diameter (--diameter).")
    meter = Meter(setup.diameter, **setup.given(*SECTIONS["meter"]))
    both = setup.given("density", "keep_spikes")
    options |= both | setup.given("current", "lowpass", "depth", "z", "offset")
    if isinstance(calibration, Calibration):
        return recover(record, meter, calibration, **options)
    result = recover(record, meter, calibrate(record, meter, points=calibration, **both), **options)
    return replace(result, warnings=(*result.warnings, _CIRCULAR))
