"""From a file to its bytes and its text, within the size limits and with clear errors."""

from __future__ import annotations

import codecs
import importlib
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from morisonkit._core.messages import InputError
from morisonkit.data.signatures import refuse_other_format

# These limits stop a wrong or damaged file from filling the memory. docs/formats.md lists them.
MOST_BYTES = 500_000_000  # On disk, and again after unpacking.
MOST_COLUMNS = 1000
MOST_VALUES = 100_000_000  # As floats they take 800 MB.
MOST_CELLS = 20_000_000  # In a sheet's used range, where an empty cell takes memory too.
MOST_SAMPLES = 50_000_000  # After resampling. One wrong value of time can ask for many more.
# Measured numbers compress by a factor of 2 to 20. Only constant or unwritten ones reach this.
MOST_EXPANSION = 100
FREE_BYTES = 40_000_000  # So much is quick to read and to analyse, however small its file is.

# The start of a file is enough to recognise its format, or UTF-16 with no byte-order mark.
START_BYTES = 4096
# Titles and headers are looked for in this many bytes.
HEAD_BYTES = 65_536

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Cyrillic, Greek, Hebrew, Arabic, Japanese, Korean and two for Chinese.
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gbk"]
_WESTERN_EUROPEAN = "cp1252"
_TO_PLAIN = {
    # Arabic and Persian digits
    **{zero + digit: str(digit) for zero in (0x0660, 0x06F0) for digit in range(10)},
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},  # Full-width forms
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"), ""),  # Invisible marks
    **dict.fromkeys(map(ord, "\u00a0\u202f\u3000"), " "),
    **str.maketrans({"−": "-", "٫": ".", "،": ",", "؛": ";"}),
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
# How libraries that are written in C or in Rust report a lack of memory.
_NO_MEMORY = re.compile(r"memory allocation|out of memory|cannot allocate|bad_alloc", re.I)
_SAVE_LESS = "Save fewer channels, or a shorter part of the record."


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Turn a failure to read `path` into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Check the path.", code="cannot-open"
        ) from None


def contents(file: bytes | Path, count: int | None = None) -> bytes:
    """Return the first `count` bytes of a file, or all of them."""
    if isinstance(file, bytes):
        return file[:count]
    with file.open("rb") as stream:
        return stream.read(count)


def check_bytes(name: str, count: int, *, unpacked: bool = False) -> None:
    """Refuse a file that is too large, as it is stored or when it is `unpacked`."""
    if count > MOST_BYTES:
        size = "unpacks to a size" if unpacked else f"is {count / 1e6:,.0f} MB,"
        raise InputError(
            f"{name} {size} above the limit of {MOST_BYTES / 1e6:g} MB. {_SAVE_LESS}",
            code="too-large",
        )


def check_shape(name: str, *, columns: int = 0, values: int = 0) -> None:
    """Refuse a file with too many columns, or too many values in total."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, above the limit of {MOST_COLUMNS:,}. Save only the "
            "channels that you need, with a column for each channel and a row for each sample.",
            code="too-many-columns",
        )
    if values > MOST_VALUES:
        raise InputError(
            f"{name} holds {values:,} values, above the limit of {MOST_VALUES:,}. {_SAVE_LESS}",
            code="too-large",
        )


def check_expansion(name: str, stored: int, expanded: int) -> None:
    """Refuse a small file of `stored` bytes that would take very many more in memory."""
    if expanded > max(FREE_BYTES, MOST_EXPANSION * stored):
        raise InputError(
            f"{name} is {stored:,} bytes, but expands to {expanded / 1e6:,.0f} MB, above the "
            f"limit of {MOST_EXPANSION} times its size. Only constant, repeated or unwritten "
            "values expand so much. Save a copy that holds only the measured channels.",
            code="too-large",
        )


def check_numbers(name: str, stored: int, *, columns: int, values: int) -> None:
    """Apply every limit to the numbers that a file of `stored` bytes is about to give."""
    check_shape(name, columns=columns, values=values)
    check_expansion(name, stored, 8 * values)  # Each becomes a float of 8 bytes.


def decode(name: str, content: bytes) -> str:
    """Return a file's text in its `plain` form. Refuse a binary file and an empty one.

    >>> decode("a.csv", "۱٫۵\\r\\n−2".encode("utf-16"))
    '1.5\\n-2'
    """
    refuse_other_format(name, content)
    text = to_text(content).rstrip("\x00\x1a")  # Loggers pad with NUL, and DOS ends with Ctrl-Z.
    only_zeros = content.startswith(b"\x00") and not text
    if only_zeros or _CONTROL_CHARACTER.search(text[:HEAD_BYTES]):
        raise InputError(
            f"{name} is a binary file, in a format that morisonkit cannot read here. Keep this "
            "file, and export its table as CSV from the program that wrote it.",
            code="binary-file",
        )
    text = plain(text)
    if not text.strip():
        raise InputError(f"{name} is empty. Choose a file that holds your data.", code="empty-file")
    return text


def plain(text: str) -> str:
    """Return `text` with ASCII digits, signs and spaces, and with one kind of line end."""
    if not text.isascii():
        text = text.translate(_TO_PLAIN)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def to_text(content: bytes) -> str:
    """Decode bytes by their byte-order mark, or else by their most likely encoding."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    start = content[:START_BYTES]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        # In UTF-16 the high byte is 0 for Latin and 6 for Persian. Over half of the characters
        # must be such. The low byte is rarely 0, but in binary data it often is.
        latin, persian = start[high::2].count(0), start[high::2].count(6)
        if latin and latin + persian > len(start) / 4 > 10 * start[low::2].count(0):
            return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode(_code_page(content[:HEAD_BYTES]), errors="replace")


def _code_page(head: bytes) -> str:
    """Guess a legacy code page. Numbers are the same in all of them, so only names depend on it."""
    # Three bytes in a row that are not ASCII suggest another alphabet, and not just an accent.
    lines = [line for line in head.splitlines() if re.search(rb"[\x80-\xff]{3}", line)]
    if not lines:
        return _WESTERN_EUROPEAN
    try:
        from charset_normalizer import from_bytes
    except ImportError:  # Without the `formats` extra, columns can still be chosen by number.
        return _WESTERN_EUROPEAN
    best = from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else _WESTERN_EUROPEAN


def need(module: str, purpose: str, extra: str = "formats") -> Any:
    """Import an optional library, or say how to install it. A `purpose` is "Reading run.mat"."""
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
def temporary_copy(name: str, content: bytes) -> Iterator[Path]:
    """Give a path to the bytes of a file, for a library that can read only from a path."""
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            path = Path(folder, "record")
            path.write_bytes(content)
        except OSError as error:
            raise InputError(
                f"Reading {name} needs a temporary copy, which could not be written: "
                f"{error.strerror or error}. Free some space on the disk, or set TMPDIR to a "
                "folder that you can write to.",
                code="no-temporary-copy",
            ) from None
        yield path


def out_of_memory(name: str) -> InputError:
    """Return the error for a file that is within the limits, but too large for this computer."""
    return InputError(
        f"There is not enough free memory to read {name}. Close other programs, or save a copy "
        "with fewer channels or a shorter part of the record.",
        code="out-of-memory",
    )


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Turn any error that a library raises for the file called `name` into an InputError."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can raise anything, even a panic from Rust.
        if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
            raise out_of_memory(name) from None
        raise InputError(
            f"{name} seems to be {kind}, but it is damaged, incomplete or locked "
            f"({str(error)[:100] or type(error).__name__}). Copy it again from its source.",
            code="damaged-file",
        ) from error
