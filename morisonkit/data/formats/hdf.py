"""The readers for HDF5 and NetCDF. Version 4 of NetCDF is HDF5, and version 3 is read by SciPy."""

from __future__ import annotations

import io
import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from morisonkit._core.messages import InputError
from morisonkit.data.files import check_bytes, check_expansion, need
from morisonkit.data.formats.conventions import Dataset, dataset_tables
from morisonkit.data.roles import role_of
from morisonkit.data.table import Table

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ONLY_A_DIMENSION = b"This is a netCDF dimension but not a netCDF variable"
_LONGEST_STAMP = 60  # Characters


class Loader:
    """Loads the datasets of one HDF5 file, and refuses to go beyond the limits."""

    MOST_PARTS = 20_000  # Groups and datasets. Each takes about 0.3 ms to open.

    def __init__(self, name: str, stored: int) -> None:
        self.name, self.stored = name, stored
        self.unpacked = self.parts = 0

    def count_part(self) -> None:
        """Count one more group or dataset."""
        self.parts += 1
        if self.parts > self.MOST_PARTS:
            raise InputError(
                f"{self.name} has more than {self.MOST_PARTS:,} groups and variables, which is the "
                "limit. Save a copy that holds each channel as one vector.",
                code="too-large",
            )

    def load(self, item: Any) -> NDArray[Any]:
        """Return the values of a dataset."""
        size = item.dtype.itemsize
        self.unpacked += item.size * size
        chunks = item.chunks or ()
        # A chunk is unpacked whole, even if the dataset fills little of it.
        check_bytes(self.name, max(self.unpacked, math.prod(chunks) * size), unpacked=True)
        if chunks:  # Each takes some kilobytes while it is read, even if it was never written.
            count = math.prod(-(-n // each) for n, each in zip(item.shape, chunks, strict=True))
            check_expansion(self.name, self.stored, 1000 * count)
        if item.dtype.kind in "OS" and need("h5py", self.name).check_string_dtype(item.dtype):
            return np.asarray(item.asstr(errors="replace")[()], dtype=f"U{_LONGEST_STAMP}")
        return np.asarray(item[()])


def is_hdf5(start: bytes) -> bool:
    """Say whether a file is HDF5, which may start with a block of the user's own bytes."""
    return any(start.startswith(_SIGNATURE, at) for at in (0, 512, 1024, 2048))


def unreadable(item: Any) -> str:
    """Return the reason why a dataset must not or cannot be loaded, or "" if there is none."""
    if item.external or item.is_virtual:
        return "stored in another file"
    settings, filters = item.id.get_create_plist(), need("h5py", "Reading HDF5").h5z
    codes = [settings.get_filter(at)[0] for at in range(settings.get_nfilters())]
    if not all(map(filters.filter_avail, codes)):
        return "compressed by a plug-in; h5repack can change that to gzip"
    return ""


def read_hdf5(name: str, content: bytes) -> list[Table]:
    """Return a table for each clock. No link is followed, since it may lead to another file."""
    h5py = need("h5py", f"Reading the HDF5 or NetCDF file {name}")
    loader = Loader(name, len(content))
    datasets, left_out = [], []

    def visit(path: str, link: Any) -> None:
        if isinstance(link, h5py.ExternalLink):
            left_out.append(f"the variable '{path}' (a link to another file)")
        elif isinstance(link, h5py.HardLink):
            paths.append(path)

    with h5py.File(io.BytesIO(content), "r") as file:
        paths: list[str] = []
        file.visititems_links(visit)
        groups, seen = {"": _attributes(file)}, set()
        for path in paths:
            loader.count_part()
            item = file[path]
            if isinstance(item, h5py.Group):
                groups[path] = _attributes(item)
            elif isinstance(item, h5py.Dataset) and item.size and item.id not in seen:
                seen.add(item.id)  # One dataset may have several names.
                is_text = h5py.check_string_dtype(item.dtype)
                if is_text and role_of(path.rpartition("/")[2]) != "time":
                    continue
                uneven = item.dtype.hasobject and not is_text and not item.dtype.names
                if reason := unreadable(item) or ("of varying length" if uneven else ""):
                    left_out.append(f"the variable '{path}' ({reason})")
                elif not _name(item).startswith(_ONLY_A_DIMENSION):
                    datasets.append(_dataset(path, item, loader))
        netcdf = "_NCProperties" in file.attrs or any(
            "_Netcdf4Dimid" in d.attributes for d in datasets
        )
        return dataset_tables(name, len(content), datasets, groups, left_out, netcdf=netcdf)


def _name(item: Any) -> bytes:
    name = item.attrs.get("NAME", b"")
    return name if isinstance(name, bytes) else b""


def _attributes(item: Any) -> dict[str, Any]:
    return {key: item.attrs[key] for key in item.attrs if not key.endswith("_LIST")}


def _dataset(path: str, item: Any, loader: Loader) -> Dataset:
    if item.is_scale and item.ndim == 1:
        dimensions: tuple[str, ...] = (item.name,)
    else:
        dimensions = tuple(axis[0].name if len(axis) else "" for axis in item.dims)
    attributes = _attributes(item)
    if item.dtype.kind in "fiu" and item.fillvalue:  # It stands where nothing was written.
        attributes.setdefault("_FillValue", item.fillvalue)
    return Dataset(path, item.shape, item.dtype, dimensions, attributes, partial(loader.load, item))


def read_netcdf3(name: str, content: bytes) -> list[Table]:
    """Return a table for each clock of a classic NetCDF file."""
    from scipy.io import netcdf_file

    file: Any = netcdf_file(io.BytesIO(content), mmap=False)
    datasets = [
        Dataset(key, v.shape, v.data.dtype, v.dimensions, v._attributes, partial(np.array, v.data))
        for key, v in file.variables.items()
        if v.data.size and v.data.dtype.kind != "S"
    ]
    return dataset_tables(name, len(content), datasets, {"": file._attributes}, netcdf=True)
