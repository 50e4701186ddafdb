"""Other people's files: finding them on this computer, and downloading them into the cache."""

from __future__ import annotations

import hashlib
import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from morisonkit._core.messages import InputError
from morisonkit.data.files import need

HOST = "https://raw.githubusercontent.com"
_TIMEOUT = 20  # Seconds to wait for the server, so that a blocked network gives an error.


@dataclass(frozen=True, kw_only=True)
class RemoteFiles:
    """The files of one record, which are in the folder `path` of a repository at a fixed commit.

    Several records have files of the same name, so the cache and a mirror keep them in `folder`.
    The records of the first release are `flat`: they stay at the top of both.
    """

    repository: str
    commit: str
    path: str
    folder: str
    megabytes: float
    sha256: dict[str, str]
    anonymised: dict[str, str] = field(default_factory=dict)
    flat: bool = False

    def place(self, file: str) -> str:
        """Return the path of a file within the cache, and within a mirror."""
        return file if self.flat else f"{self.folder}/{file}"

    def url(self, file: str) -> str:
        """Return the address from which a file is downloaded."""
        mirror = os.environ.get("MORISONKIT_DATA_URL", "").rstrip("/")
        if mirror:
            return f"{mirror}/{quote(self.place(file))}"
        parts = (self.repository, self.commit, self.path, file)
        return f"{HOST}/{quote('/'.join(filter(None, parts)))}"

    def find(self, file: str) -> Path | None:
        """Return a file that is on this computer and has the right sum, without any download."""
        copies = os.environ.get("MORISONKIT_DATA_COPIES")
        if copies:
            copy = Path(copies, self.folder, file)
            if _digest(copy) in (self.sha256[file], self.anonymised.get(file)):
                return copy
        cached = cache_folder() / self.place(file)
        return cached if _digest(cached) == self.sha256[file] else None

    def get(self, file: str, name: str) -> Path:
        """Return a file of the record `name`. Download it if it is not on this computer."""
        return self.find(file) or _retrieve(
            name, self.url(file), self.sha256[file], cache_folder() / self.place(file)
        )


DOWNLOADS = {
    name: RemoteFiles(**table)
    for name, table in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items()
}


def cache_folder() -> Path:
    """Return the folder that keeps the downloads."""
    chosen = os.environ.get("MORISONKIT_DATA_DIR")
    return Path(chosen or need("pooch", "Downloading a record").os_cache("morisonkit"))


def _digest(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""


def _retrieve(name: str, url: str, sha256: str, target: Path) -> Path:
    pooch = need("pooch", f"Downloading {name}")
    log = pooch.get_logger()
    was_disabled, log.disabled = log.disabled, True  # The library must not print.
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
        return Path(pooch.retrieve(url, sha256, target.name, target.parent, downloader=downloader))
    except OSError as error:  # The errors of `requests` are among these.
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = error.strerror or "you seem to be offline"
        if status:
            cause = f"the server returned error {status}"
        raise InputError(
            f"Cannot download {name}: {cause}. Check the connection and try again, or save {url} "
            f"in {target.parent}.",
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
