from .inspection import Inspection, inspect
from .measured import fetch_record
from .quality.findings import Finding
from .quality.repairs import repair
from .reading import read_record
from .record import Record
from .setups import Setup
from .signal import choose_lowpass, differentiate, lowpass
from .spectrum import Spectrum, welch_spectrum
from .waves import Scores, Waves, peak_scores, split_waves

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
