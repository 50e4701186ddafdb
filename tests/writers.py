"""Writing a record in each format, with other libraries or from the format's description.

Each writer takes a path, the times in seconds, and {name: (unit, values)}.
"""

import struct
import warnings

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat


def frame(time, channels):
    named = {f"{name} [{unit}]": values for name, (unit, values) in channels.items()}
    return pd.DataFrame({"time [s]": time, **named})


def suffixed(time, channels):
    """Where a name cannot hold brackets, it ends in its unit."""
    named = {f"{n}_{unit.replace('/', '_')}": values for n, (unit, values) in channels.items()}
    return {"t": time, **named}


def csv(path, time, channels):
    frame(time, channels).to_csv(path, index=False)


def european_text(path, time, channels):
    frame(time, channels).to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")


def sheet(path, rows, merges=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def xlsx(path, time, channels):
    units, values = zip(*channels.values(), strict=True)
    sheet(path, [["time", *channels], ["s", *units], *np.c_[time, *values].tolist()])


def matlab_4(path, time, channels):
    savemat(path, suffixed(time, channels), format="4", appendmat=False)


def matlab_7(path, time, channels):
    savemat(path, {"run": suffixed(time, channels)}, do_compression=True, appendmat=False)


def struct_array(*elements):
    array = np.empty(len(elements), [(key, object) for key in elements[0]])
    array[:] = [tuple(element.values()) for element in elements]
    return array


def simulink(path, time, channels):
    signals = [
        {"values": values[:, None], "dimensions": 1, "label": f"<{name}>", "units": unit}
        for name, (unit, values) in channels.items()
    ]
    savemat(path, {"out": {"time": time, "signals": struct_array(*signals)}}, appendmat=False)


def matlab_73(path, time, channels):
    """A struct array, whose fields refer to arrays in the group #refs#."""
    with h5py.File(path, "w", userblock_size=512) as file:

        def put(name, value):
            is_text = isinstance(value, str)
            data = np.array([list(map(ord, value))], "u2").T if is_text else [value]
            item = file.create_dataset(name, data=data)
            item.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
            return item.ref

        put("t", time)
        rows = [(name, unit, values) for name, (unit, values) in channels.items()]
        for key, cells in zip(("name", "unit", "data"), zip(*rows, strict=True), strict=True):
            references = [[put(f"#refs#/{key}{at}", cell)] for at, cell in enumerate(cells)]
            file.create_dataset(f"channel/{key}", data=references, dtype=h5py.ref_dtype)
        file["channel"].attrs["MATLAB_class"] = np.bytes_("struct")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def octave_matrix(name, values):
    rows = np.atleast_2d(values)
    body = "".join(" " + " ".join(map(repr, row)) + "\n" for row in rows.tolist())
    size = f"# rows: {rows.shape[0]}\n# columns: {rows.shape[1]}"
    return f"# name: {name}\n# type: matrix\n{size}\n{body}\n\n"


def octave(path, time, channels):
    blocks = [octave_matrix(*pair) for pair in suffixed(time, channels).items()]
    path.write_text("# Created by Octave 9.2.0\n" + "".join(blocks))


def hdf5(path, time, channels):
    with h5py.File(path, "w") as file:
        file["run/time"] = time
        for name, (unit, values) in channels.items():
            item = file.create_dataset(f"run/sensors/{name}", data=values, compression="gzip")
            item.attrs["units"] = unit


def structured(time, channels):
    return frame(time, channels).to_records(index=False)


def hdf5_table(path, time, channels):
    with h5py.File(path, "w") as file:
        file["table"] = structured(time, channels)


def hdf5_matrix(path, time, channels):
    units, values = zip(*channels.values(), strict=True)
    with h5py.File(path, "w") as file:
        file["data"] = np.c_[time, *values]
        file["data"].attrs.update(columns=["time", *channels], units=", ".join(["s", *units]))


def netcdf(path, kind="NETCDF4"):
    with warnings.catch_warnings(action="ignore"):  # Its import warns about the size of an array.
        import netCDF4
    return netCDF4.Dataset(path, "w", format=kind)


def netcdf_4(path, time, channels, kind="NETCDF4"):
    with netcdf(path, kind) as file:
        file.createDimension("obs", None)
        for name, (unit, values) in {"time": ("minutes", time / 60), **channels}.items():
            variable = file.createVariable(name, "f8", ("obs",))
            variable.units = unit.replace("/s", " s-1")
            variable[:] = values


def netcdf_3(path, time, channels):
    netcdf_4(path, time, channels, "NETCDF3_64BIT_OFFSET")


def npy(path, time, channels):
    with path.open("wb") as file:
        np.save(file, structured(time, channels))


def npz(path, time, channels):
    with path.open("wb") as file:
        np.savez_compressed(file, **suffixed(time, channels))


def parquet(path, time, channels):
    pytest.importorskip("pyarrow", reason="It needs the parquet extra.")
    table = pd.DataFrame({name: values for name, (_, values) in channels.items()}, index=time)
    table.attrs["units"] = {name: unit for name, (unit, _) in channels.items()}
    table.to_parquet(path)


def tdms(path, time, channels):
    timing = {"wf_increment": time[1] - time[0], "wf_start_offset": time[0]}
    with TdmsWriter(path) as writer:
        for part in np.array_split(np.arange(time.size), 2):
            writer.write_segment(
                [
                    ChannelObject("Run", name, values[part], timing | {"unit_string": unit})
                    for name, (unit, values) in channels.items()
                ]
            )


def lvm_segment(channels, x_columns, **lines):
    """Return a segment of {name: (unit, start, step, values)}, with further header `lines`."""
    units, starts, steps, values = zip(*channels.values(), strict=True)
    header = {"Samples": map(len, values), "Y_Unit_Label": units, "X0": starts, "Delta_X": steps}
    gap = "\t\t" if x_columns == "Multi" else "\t"
    text = f"\t\nChannels\t{len(channels)}{gap * len(channels)}\n"
    text += "".join(f"{k}\t{gap.join(map(str, v))}\t\n" for k, v in (header | lines).items())
    columns = []
    for at, (name, (_, start, step, own)) in enumerate(channels.items()):
        if not at or x_columns == "Multi":
            times = [] if x_columns == "No" else start + step * np.arange(len(own))
            columns.append(pd.Series(times, name="X_Value", dtype=float))
        columns.append(pd.Series(own, name=name))
    table = pd.concat(columns, axis=1).assign(Comment="")
    return f"{text}***End_of_Header***\n" + table.to_csv(sep="\t", index=False, lineterminator="\n")


def lvm_file(path, x_columns, *segments):
    head = f"LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\t{x_columns}\n***End_of_Header***\t\n"
    path.write_text(head + "".join(segments))
    return path


def lvm(path, time, channels):
    step = time[1] - time[0]
    timed = {name: (unit, time[0], step, values) for name, (unit, values) in channels.items()}
    lvm_file(path, "One", lvm_segment(timed, "One"))


def outb(path, time, channels):
    """OpenFAST's layout 3, in which the numbers are not packed."""
    units, values = zip(*channels.values(), strict=True)
    about = b"Predictions were generated by a test."
    head = struct.pack("<hiiddi", 3, len(units), time.size, time[0], time[1] - time[0], len(about))
    labels = ["Time", *channels, *(f"({unit})" for unit in ("s", *units))]
    text = "".join(label.ljust(10) for label in labels).encode()
    path.write_bytes(head + about + text + np.c_[*values].astype("<f8").tobytes())


TEXT = [csv, european_text, octave, lvm]
BINARY = [
    *(xlsx, matlab_4, matlab_7, simulink, matlab_73, hdf5, hdf5_table, netcdf_3, netcdf_4),
    *(hdf5_matrix, npy, npz, parquet, tdms, outb),
]
