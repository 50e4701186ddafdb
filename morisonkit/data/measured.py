"""Openly licensed measured records, which are downloaded on request and kept in a cache."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from morisonkit._core.checks import one_of
from morisonkit._core.messages import InputError
from morisonkit.data.files import need
from morisonkit.data.reading import read_record
from morisonkit.data.record import Record

HOST = "https://raw.githubusercontent.com"
_TIMEOUT = 20  # Seconds to wait for the server, so that a blocked network gives an error.
_NTNU = "KRSundsdal1/2D-ship-cross-section-in-regular-waves"
_NTNU_DATA = f"{_NTNU}/2465ceee234b7ad6973cb7d00d918546c57d8111/data"
_NTNU_CREDIT = f"Measured by Sundsdal, Greco, Hanssen and Lugni, NTNU ({_NTNU}; CC0)."


@dataclass(frozen=True)
class Measured:
    """A record's place in a repository, at a fixed commit, and who measured it."""

    title: str
    credit: str
    path: str
    sha256: str
    columns: dict[str, str] = field(default_factory=dict)


MEASURED = {
    "wafo-sea": Measured(
        "40 minutes of a real sea",
        "From the WAFO project's pywafo (wafo-project/pywafo; GPL-3).",
        "wafo-project/pywafo/c831ec8e560eac632c7942a148979df1b2c448fe/src/wafo/data/sea.dat",
        "dc7a04f4edf4bfdee08f1a692754edff61bfd6dc2bf0a3d71cb4b1de4443031e",
    ),
    "ntnu-1012": Measured(
        "regular waves in an empty flume",
        _NTNU_CREDIT,
        f"{_NTNU_DATA}/1PPH/1012_1.csv",
        "f9f5c8a0d769164089b8ff7de6cfab7121d21f51076cb3e70078ee7e842d1e42",
        {"eta": "WP_3"},
    ),
    "ntnu-2012": Measured(
        "regular waves on a ship section",
        _NTNU_CREDIT,
        f"{_NTNU_DATA}/2PPH/2012.csv",
        "0fb36192379c87d3c2b23e77c2eb250e58fb5e5016df86942c2e7af6f6f8ad36",
        {"eta": "WP_3"},
    ),
}


def fetch_record(name: str) -> Record:
    """Return an openly licensed measured record.

    The first call downloads the file and checks its SHA-256 sum. Later calls work offline. The
    environment variable MORISONKIT_DATA_DIR moves the cache. MORISONKIT_DATA_URL names a mirror,
    which is a web folder that holds the files under their own names.

    Parameters
    ----------
    name : {"wafo-sea", "ntnu-1012", "ntnu-2012"}
        A real sea (40 minutes), regular waves in an empty flume, or the same on a ship section.

    Returns
    -------
    Record
        Its first note gives the credit and the licence.

    Examples
    --------
    This needs a network the first time::

        sea = fetch_record("wafo-sea")
    """
    record = read_record(fetch_file(name), columns=MEASURED[name].columns)
    return replace(record, notes=(MEASURED[name].credit, *record.notes))


def fetch_file(name: str) -> Path:
    """Return the path of a measured record in the cache. Download it if it is not there."""
    one_of("measured record", name, MEASURED)
    pooch, entry = need("pooch", f"Downloading {name}"), MEASURED[name]
    file = entry.path.rpartition("/")[2]
    mirror = os.environ.get("MORISONKIT_DATA_URL", "").rstrip("/")
    url = f"{mirror}/{file}" if mirror else f"{HOST}/{entry.path}"
    folder = Path(os.environ.get("MORISONKIT_DATA_DIR") or pooch.os_cache("morisonkit"))
    log = pooch.get_logger()
    was_disabled, log.disabled = log.disabled, True  # The library must not print.
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
        return Path(pooch.retrieve(url, entry.sha256, file, folder, downloader=downloader))
    except OSError as error:  # The errors of `requests` are among these.
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = error.strerror or "you seem to be offline"
        if status:
            cause = f"the server returned error {status}"
        raise InputError(
            f"Cannot download {name}: {cause}. Check the connection and try again, or save {url} "
            f"in {folder}.",
            code="download-failed",
        ) from None
    except ValueError:  # This is how pooch reports a wrong checksum.
        raise InputError(
            f"The download of {name} from {url} does not match its checksum, and was discarded. "
            "A proxy or a log-in page may have replaced it. Try another connection.",
            code="wrong-checksum",
        ) from None
    finally:
        log.disabled = was_disabled
