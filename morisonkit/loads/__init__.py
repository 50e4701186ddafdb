"""Morison's equation, the load on a pile or a frame, and a pile's response and fatigue."""

from morisonkit.loads.ensemble import SeaLoad, sea_load
from morisonkit.loads.fatigue import Fatigue, count_cycles
from morisonkit.loads.frame import Frame, jacket, tripod
from morisonkit.loads.frame_history import FrameLoad
from morisonkit.loads.frame_loads import frame_load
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
from morisonkit.loads.response import Response, pile_response

__all__ = [
    "Fatigue",
    "Frame",
    "FrameLoad",
    "Pile",
    "PileLoad",
    "Response",
    "SeaLoad",
    "borgman",
    "count_cycles",
    "current_load",
    "drag_force",
    "frame_load",
    "guidance",
    "inertia_force",
    "jacket",
    "keulegan_carpenter",
    "maccamy_fuchs",
    "morison_force",
    "pile_response",
    "record_load",
    "reynolds",
    "sea_load",
    "tripod",
    "wave_load",
]
