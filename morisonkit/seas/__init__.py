"""From a sea state to records, and from records to an extreme with a stated confidence."""

from morisonkit.seas.ensemble import crest_maxima
from morisonkit.seas.extremes import Extremes, fit_extremes, records_needed
from morisonkit.seas.files import read_ndbc, read_spectrum
from morisonkit.seas.gumbel import Gumbel
from morisonkit.seas.spectra import SeaSpectrum, from_record, jonswap, pierson_moskowitz, tabulated
from morisonkit.seas.studying import Study, study
from morisonkit.seas.synthesis import synthesise
from morisonkit.seas.verifying import Verification, verify

__all__ = [
    "Extremes",
    "Gumbel",
    "SeaSpectrum",
    "Study",
    "Verification",
    "crest_maxima",
    "fit_extremes",
    "from_record",
    "jonswap",
    "pierson_moskowitz",
    "read_ndbc",
    "read_spectrum",
    "records_needed",
    "study",
    "synthesise",
    "tabulated",
    "verify",
]
