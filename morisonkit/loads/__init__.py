"""Morison's equation, and the load that it gives on a vertical pile."""

from morisonkit.loads.ensemble import SeaLoad, sea_load
from morisonkit.loads.history import PileLoad
from morisonkit.loads.irregular import record_load
from morisonkit.loads.morison import (
    borgman,
    drag_force,
    guidance,
    inertia_force,
    keulegan_carpenter,
    maccamy_fuchs,
    morison_force,
    reynolds,
)
from morisonkit.loads.pile import Pile
from morisonkit.loads.regular import current_load, wave_load

__all__ = [
    "Pile",
    "PileLoad",
    "SeaLoad",
    "borgman",
    "current_load",
    "drag_force",
    "guidance",
    "inertia_force",
    "keulegan_carpenter",
    "maccamy_fuchs",
    "morison_force",
    "record_load",
    "reynolds",
    "sea_load",
    "wave_load",
]
