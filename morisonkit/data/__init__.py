"""Records: reading, checking, repairing and filtering them, and describing their waves."""

from morisonkit.data.inspection import Inspection, inspect
from morisonkit.data.measured import fetch_record
from morisonkit.data.quality.findings import Finding
from morisonkit.data.quality.repairs import repair
from morisonkit.data.reading import read_record
from morisonkit.data.record import Record
from morisonkit.data.setups import Setup
from morisonkit.data.signal import choose_lowpass, differentiate, lowpass
from morisonkit.data.spectrum import Spectrum, welch_spectrum
from morisonkit.data.waves import Scores, Waves, peak_scores, split_waves

__all__ = [
    "Finding",
    "Inspection",
    "Record",
    "Scores",
    "Setup",
    "Spectrum",
    "Waves",
    "choose_lowpass",
    "differentiate",
    "fetch_record",
    "inspect",
    "lowpass",
    "peak_scores",
    "read_record",
    "repair",
    "split_waves",
    "welch_spectrum",
]
