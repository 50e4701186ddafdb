"""Formats that have no reader here. Their first bytes let an error name them."""

from __future__ import annotations

import re

from morisonkit._core.messages import InputError

_EXPORT = "Keep this file, and export its channels as CSV from the program that wrote it."
_UNPACK = "Unpack it, and choose the file inside it that holds the record."
_PICTURE = "Choose the file that holds the numbers, or digitise the curve and save it as CSV."
_WRONG_FILE = "Choose the file that holds the record."
# Each pattern is matched at the start of the file. None of them can start a table of text.
_FORMATS = (
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"PK(\x03\x04|\x05\x06|\x07\x08)", "a zip archive", _UNPACK),
    (rb"BZh[1-9]1AY&SY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ\x00", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{256}\x00ustar", "a tar archive", _UNPACK),
    (rb"%PDF-\d", "a PDF document", _PICTURE),
    (rb"\x89PNG", "a PNG image", _PICTURE),
    (rb"\xff\xd8\xff", "a JPEG image", _PICTURE),
    (rb"GIF8[79]a", "a GIF image", _PICTURE),
    (rb"II[*+]\x00|MM\x00[*+]", "a TIFF image", _PICTURE),
    (rb"BM.{4}\x00{4}", "a BMP image", _PICTURE),
    (rb"RIFF.{4}WEBP", "a WebP image", _PICTURE),
    (rb"RIFF.{4}WAVE", "a WAV sound file", _EXPORT),
    (rb"RIFF.{4}AVI |\x00.{3}ftyp|\x1a\x45\xdf\xa3", "a video or a photograph", _WRONG_FILE),
    (rb"\x7fELF|MZ\x90\x00", "a program", _WRONG_FILE),
    (
        rb"\x80(\x02|\x03)[c(\]}X]|\x80(\x04|\x05)\x95",
        "a Python pickle",
        "Loading a pickle can run a program, so it is never loaded. Ask its author to save the "
        "record as CSV, Parquet or .npz.",
    ),
    (rb"TDSh", "the index of a TDMS file", "Choose the .tdms file that has the same name."),
    (rb"MULTI_STREAM_FILE", "a Dewesoft file", "Keep it, and export it as MATLAB or CSV."),
    (rb"SQLite format 3\x00", "an SQLite database", "Keep it, and export one table as CSV."),
    (rb"(MDF     |UnFinMF )\d\.\d", "an ASAM MDF file", _EXPORT),
    (rb"\|CF,\d,\d", "an imc FAMOS file", _EXPORT),
    (rb"\xa5\x05\x18\x00|\xa5\x0a\xa0\x10", "a raw Nortek file", _EXPORT),
    (rb'"TOB[123]","', "a binary Campbell Scientific file", "Convert a copy of it to TOA5."),
    (rb"Octave-1-[LB]", "a binary Octave file", "Load it in Octave, and use save -v7."),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", "Convert a copy of it to HDF5, with h4toh5."),
    (rb"CDF\x05", "a NetCDF file of type CDF-5", "Convert a copy of it with nccopy -k nc4."),
    (rb"GRIB.{3}[\x01\x02]", "a GRIB file", "Extract one point from it, as NetCDF or CSV."),
    (rb"ARROW1\x00|FEA1\x00", "an Arrow or Feather file", "Save its table as Parquet or CSV."),
    (rb"RD[XA][23]\n", "a file of R", _EXPORT),
    (rb"CPY[AU]+ \d\.\d", "an Origin project", _EXPORT),
    (
        rb"version https://git-lfs",
        "a Git LFS pointer, which stands in for the real file",
        "Download the real file, with git lfs pull.",
    ),
)


def refuse_other_format(name: str, start: bytes) -> None:
    """Refuse a file that starts like a known format for which there is no reader."""
    for pattern, kind, remedy in _FORMATS:
        if re.match(pattern, start, re.DOTALL):
            raise InputError(
                f"{name} is {kind}, which morisonkit cannot read. {remedy}", code="binary-file"
            )
