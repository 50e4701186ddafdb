"""Opening a file safely: limits on its size, its encoding, and the libraries that read it."""

from __future__ import annotations

import codecs
import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from morisonkit._core.messages import InputError

MOST_BYTES = 500_000_000  # On disk, and again once unpacked.
MOST_COLUMNS = 1000
MOST_VALUES = 100_000_000
MOST_CELLS = 20_000_000  # In a sheet's used range, where an empty cell costs memory too.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_KINDS = {
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "HDF5",
    b"TDSh": "the index of a TDMS file",
    b"%PDF": "a PDF document",
}
_CONTROL = r"[\x00-\x08\x0e-\x19]"
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gbk"]
_PLAIN = {
    **{zero + digit: str(digit) for zero in (0x0660, 0x06F0) for digit in range(10)},
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},  # Full-width forms.
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"), ""),
    **dict.fromkeys(map(ord, "\u00a0\u202f\u3000"), " "),
    **str.maketrans({"−": "-", "٫": ".", "،": ",", "؛": ";"}),
}


def check_bytes(name: str, count: int, *, unpacked: bool = False) -> None:
    """Refuse a file that is too large."""
    if count > MOST_BYTES:
        size = "unpacks to a size" if unpacked else f"is {count / 1e6:,.0f} MB,"
        raise InputError(
            f"{name} {size} above the limit of {MOST_BYTES / 1e6:g} MB. "
            "Save fewer channels, or a shorter part of the record.",
            code="too-large",
        )


def check_shape(name: str, *, columns: int = 0, values: int = 0) -> None:
    """Refuse a file with too many columns, or too many values in all."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, above the limit of {MOST_COLUMNS:,}. Save only the "
            "channels that you need, with a column for each channel and a row for each sample.",
            code="too-many-columns",
        )
    if values > MOST_VALUES:
        raise InputError(
            f"{name} holds {values:,} values, above the limit of {MOST_VALUES:,}. "
            "Save fewer channels, or a shorter part of the record.",
            code="too-large",
        )


def contents(file: bytes | Path, count: int | None = None) -> bytes:
    """Return the first `count` bytes of a file, or all of them."""
    if isinstance(file, bytes):
        return file[:count]
    with file.open("rb") as stream:
        return stream.read(count)


def decode(name: str, content: bytes) -> str:
    """Return a file's text, with plain digits, signs, spaces and line ends.

    >>> decode("a.csv", "۱٫۵\\r\\n−2".encode("utf-16"))
    '1.5\\n-2'
    """
    text = to_text(content).rstrip("\x00\x1a")  # Loggers pad with NUL; DOS ends with Ctrl-Z.
    if (content.startswith(b"\x00") and not text) or re.search(_CONTROL, text[:65536]):
        kinds = [f" ({kind})" for mark, kind in _BINARY_KINDS.items() if content.startswith(mark)]
        raise InputError(
            f"{name} is a binary file{''.join(kinds)}, in no format that morisonkit reads. "
            "Save it as CSV, Excel, MATLAB, LabVIEW or catman.",
            code="binary-file",
        )
    text = plain(text)
    if not text.strip():
        raise InputError(
            f"{name} is empty. Choose a file that holds the record.", code="empty-file"
        )
    return text


def plain(text: str) -> str:
    """Return `text` with plain digits, signs, spaces and line ends."""
    if not text.isascii():
        text = text.translate(_PLAIN)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def to_text(content: bytes) -> str:
    """Decode bytes by their byte-order mark, or else by the encoding that they look like."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    head = content[:4096]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        latin, persian = head[high::2].count(0), head[high::2].count(6)
        if latin and latin + persian > len(head) / 4 > 10 * head[low::2].count(0):
            return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode(_code_page(content[:65536]), errors="replace")


def _code_page(head: bytes) -> str:
    """Guess a legacy code page. Numbers read the same in all, so only names depend on it."""
    words = [line for line in head.splitlines() if re.search(rb"[\x80-\xff]{3}", line)]
    if not words:  # Lone accents and symbols: Western European.
        return "cp1252"
    try:
        from charset_normalizer import from_bytes
    except ImportError:  # Without the `formats` extra, columns can still be chosen by number.
        return "cp1252"
    best = from_bytes(b"\n".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def need(module: str, purpose: str, extra: str = "formats") -> Any:
    """Return `module`, or say how to install it for `purpose`, as in "Reading run.mat"."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, from morisonkit's '{extra}' extra. In "
            f"the project's folder, run: python start.py install {extra} (or, in an environment "
            f'of your own: pip install ".[{extra}]").',
            code="missing-extra",
        ) from None


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on the file called `name` into a message."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can raise anything, even a panic from Rust.
        raise InputError(
            f"{name} starts as {kind}, but is damaged, cut short or locked "
            f"({str(error)[:100] or type(error).__name__}). Copy it or save it again.",
            code="damaged-file",
        ) from error


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Turn a failure to read `path` into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Check the path.", code="cannot-open"
        ) from None
