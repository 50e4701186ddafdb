"""From a sea state to records, and from records to an extreme with a stated confidence."""

from morisonkit.seas.extremes import Extremes, Gumbel, fit_extremes, records_needed
from morisonkit.seas.readers import read_ndbc, read_spectrum
from morisonkit.seas.spectra import SeaSpectrum, from_record, jonswap, pierson_moskowitz, tabulated
from morisonkit.seas.study import Study, study
from morisonkit.seas.synthesis import crest_maxima, synthesise
from morisonkit.seas.verification import Verification, verify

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
