"""Records: reading them, filtering them, splitting them into waves, and scoring predictions."""

from morisonkit.data.filters import choose_lowpass, differentiate, lowpass
from morisonkit.data.reading import read_record
from morisonkit.data.record import Record
from morisonkit.data.scores import Scores, peak_scores
from morisonkit.data.waves import Waves, split_waves

__all__ = [
    "Record",
    "Scores",
    "Waves",
    "choose_lowpass",
    "differentiate",
    "lowpass",
    "peak_scores",
    "read_record",
    "split_waves",
]
