"""Workbooks, instruments' formats and DataFrames, written here with other libraries."""

import datetime
import pickle
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose
from scipy.io import savemat

from morisonkit._core import options as o
from morisonkit._core.messages import Message
from morisonkit.cli.output import as_flags
from morisonkit.data import files, read_record
from morisonkit.data.export import table_csv
from tests.messages import refused, the

TIME = np.arange(40) / 8
ETA, FORCE = np.sin(TIME).round(3), (1500 * np.cos(TIME)).round(2)
ROWS = np.c_[TIME, ETA, FORCE].tolist()
HEADER = ["time", "eta", "force"]


def assert_is_the_record(record):
    assert_allclose(np.c_[record.time, record["eta"], record["force"]], ROWS, atol=1e-9)


def workbook(path, corner=(1, 1), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(rows, corner[0]):
            for column, cell in enumerate(cells, corner[1]):
                sheet.cell(row, column, cell)
    book.save(path := path / "run.xlsx")
    return path


def matlab_73(path, fill):
    with h5py.File(path := path / "run.mat", "w", userblock_size=512) as file:
        fill(file)
        file.visititems(lambda _, item: item.attrs.create("MATLAB_class", np.bytes_("double")))
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    return path


def lvm(path, *segments):
    text = "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tOne\n***End_of_Header***\t\n"
    for names, rows in segments:
        text += f"\t\nChannels\t2\t\t\n***End_of_Header***\nX_Value\t{names}\tComment\n"
        text += "".join("\t".join(map(str, row)) + "\n" for row in rows)
    (path := path / "run.lvm").write_text(text)
    return path


@given(
    corner=st.sampled_from([(1, 1), (4, 3)]),
    title=st.sampled_from(
        [[], [["Run 7"], []], [["Depth", 0.7], ["Date", datetime.date(2024, 5, 1)]]]
    ),
    footer=st.sampled_from([[], [[], ["Mean", 0.1, 3.5]]]),
    style=st.sampled_from([float, str, lambda value: str(value).replace(".", ",")]),
    time=st.sampled_from(["seconds", "stamps", "durations"]),
    units_row=st.booleans(),
    cover=st.sampled_from([{}, {"Empty": []}, {"Gains": [["V", "m"], [0, 0.1], [1.5, 0.3]]}]),
)
def test_any_workbook_reads_the_same(
    tmp_path, corner, title, footer, style, time, units_row, cover
):
    head = [["Time", "ETA", "Force"], ["s", "m", "N/m"]][: 2 if units_row else 1]
    clock = {
        "seconds": style,
        "stamps": lambda t: datetime.datetime(2024, 5, 1) + datetime.timedelta(seconds=t),
        "durations": lambda t: datetime.timedelta(seconds=t),
    }[time]
    body = [[clock(t), style(eta), style(force)] for t, eta, force in ROWS]
    record = read_record(workbook(tmp_path, corner, **cover, Data=title + head + body + footer))
    assert_is_the_record(record)
    assert record.warnings == ()


def test_sheets_are_channels_unless_they_are_runs(tmp_path):
    parts = {"A": [HEADER[:2], *(r[:2] for r in ROWS)], "B": [HEADER[::2], *(r[::2] for r in ROWS)]}
    assert_is_the_record(read_record(workbook(tmp_path, **parts)))
    runs = workbook(tmp_path, First=[HEADER, *ROWS[:9]], Second=[HEADER, *ROWS])
    assert_is_the_record(read_record(runs, sheet="second"))
    for sheet, code in ((None, "ambiguous-sheet"), ("Third", "unknown-sheet")):
        with refused(code) as caught:
            read_record(runs, sheet=sheet)
        assert "'First', 'Second'" in str(caught.value)
    assert "'Third'" in str(caught.value)


def test_a_sheet_that_cannot_be_read_is_named(tmp_path):
    unclear = [["t", "force"], ["1", "1,250"], ["2", "3,500"]]
    record = read_record(workbook(tmp_path, Data=[HEADER, *ROWS], Loads=unclear))
    assert "'Loads'" in the("sheet-left-out", record.warnings)
    with refused("ambiguous-comma"):
        read_record(workbook(tmp_path, Loads=unclear))


def test_a_short_log_is_not_taken_for_the_data(tmp_path):
    path = workbook(
        tmp_path, Data=[HEADER[1:], *(r[1:] for r in ROWS)], Log=[["Time", "d"], [0, 1], [9, 2]]
    )
    assert_is_the_record(read_record(path, sheet="Data", rate=8))
    with refused("ambiguous-sheet") as caught:
        read_record(path, rate=8)
    assert "run.xlsx, 'Data'" in str(caught.value)


def test_matlab_structs_keep_their_own_clocks(tmp_path):
    fine, path = np.arange(79) / 16, tmp_path / "run.mat"
    savemat(path, {"adv": {"fs": 16, "u": fine}, "wg": {"fs": 8, "eta": TIME}})
    assert_allclose(read_record(path).to_frame(), np.c_[fine, fine], atol=1e-9)
    savemat(path, {"adv": {"u": TIME + 1, "t": TIME + 1}, "wg": {"eta": TIME, "t": TIME}})
    assert_allclose(read_record(path).crop(1, 4).to_frame(), np.c_[TIME, TIME][8:33], atol=1e-9)


def test_tdms_channels_that_start_at_different_times(tmp_path):
    def channel(name, delay):
        start = np.datetime64("2024-05-01T10:00") + np.timedelta64(delay, "ms")
        about = {"wf_increment": 125.0, "wf_xunit_string": "ms", "wf_start_time": start}
        return ChannelObject("Run", name, TIME + delay / 1000, about | {"NI_UnitDescription": "V"})

    with TdmsWriter(path := tmp_path / "run.tdms") as writer:
        writer.write_segment([channel("eta", 0), channel("u", 250)])
    record = read_record(path).crop(1, 4)
    assert_allclose([record["eta"], record["u"]], [record.time] * 2, atol=1e-5)
    assert record.units["eta"] == "V"


def test_a_pause_between_lvm_segments_is_a_gap(tmp_path):
    text = "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\t\n"
    for start, part in ((0, ETA[:15]), (3.125, ETA[25:])):
        text += f"\t\nChannels\t1\t\nX0\t{start}\t\nDelta_X\t0.125\t\n***End_of_Header***\n"
        text += "X_Value\teta\tComment\n" + "".join(f"\t{value}\n" for value in part)
    (path := tmp_path / "run.lvm").write_text(text)
    assert_allclose(read_record(path)["eta"], [*ETA[:15], *[np.nan] * 10, *ETA[25:]], atol=1e-9)


def test_a_formula_with_no_saved_value_is_a_gap(tmp_path):
    rows = [HEADER, *ROWS[:9], [TIME[9], "=1+1", 0], *ROWS[10:]]
    assert np.isnan(read_record(workbook(tmp_path, Data=rows))["eta"][9])


@pytest.mark.parametrize(
    "variables",
    [
        {"t": TIME, "eta": ETA[:, None], "force": FORCE, "note": "text", "D": 0.2},
        {"fs": 8, "eta": ETA, "force": FORCE},
        {"run": {"dt": 0.125, "sensors": {"eta": ETA, "force": FORCE}}},
        {"eta": np.c_[TIME, ETA], "force": np.c_[TIME, FORCE].T},
    ],
)
@pytest.mark.parametrize("compressed", [False, True])
def test_ways_of_saving_in_matlab(tmp_path, variables, compressed):
    savemat(path := tmp_path / "run.mat", variables, do_compression=compressed)
    assert_is_the_record(read_record(path))


def test_a_matlab_matrix_and_a_stray_vector(tmp_path):
    savemat(path := tmp_path / "run.mat", {"data": ROWS, "gains": [1.0, 2.0]})
    record = read_record(path, columns={"eta": "data 2", "force": 3})
    assert_is_the_record(record)
    assert "gains" in the("variables-left-out", record.warnings)
    savemat(path, {"cells": np.array([ETA, "text"], dtype=object)})
    with refused("no-time-series"):
        read_record(path)


def test_matlab_73_reads_no_other_file(tmp_path):
    (secret := tmp_path / "other").write_bytes(TIME.tobytes())
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["x"] = TIME

    def fill(file):
        file.update({"t": [TIME], "run/eta": [ETA], "run/force": [FORCE]})
        file.create_dataset("outside", (40,), float, external=[(secret, 0, 320)])
        file["linked"] = h5py.ExternalLink(tmp_path / "other.h5", "x")

    record = read_record(matlab_73(tmp_path, fill))
    assert_is_the_record(record)
    assert len(record.channels) == 2


def test_tdms_groups_at_their_own_rates(tmp_path):
    fine = np.arange(79) / 16
    with TdmsWriter(path := tmp_path / "run.tdms") as writer:
        gauge = {"wf_increment": 0.125, "wf_start_offset": 0.0, "unit_string": "mm"}
        probe = {"wf_increment": 0.0625, "unit_string": "cm/s"}
        channels = [("Gauges", "WG1", 1000 * np.sin(TIME), gauge), ("ADV", "u", 100 * fine, probe)]
        writer.write_segment([ChannelObject(*channel) for channel in channels])
    record = read_record(path)
    assert_allclose([record["u"], record["eta"]], [fine, np.sin(fine)], atol=1e-5)
    assert read_record(path, sheet="Gauges").rate == pytest.approx(8)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("A pickle was loaded.",)


def test_lvm_segments_are_joined_and_no_pickle_is_loaded(tmp_path):
    path = lvm(tmp_path, ("eta\tforce", ROWS[:25]), ("eta\tforce", ROWS[25:]))
    (trap := tmp_path / "run.lvm.pkl").write_bytes(pickle.dumps(Trap()))
    assert_is_the_record(read_record(path))
    with refused("binary-file"):
        read_record(trap)
    with refused("segments-differ"):
        read_record(lvm(tmp_path, ("eta\tforce", ROWS[:25]), ("eta\tu", ROWS[25:])))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (
            "Time forces(pressure viscous porous) moment(pressure viscous porous)",
            "(({0} 0 0) (1 0 0) (2 0 0)) ((0 0 0) (0 0 0) (0 0 0))",
        ),
        (
            "Time\t(total_x total_y total_z)\t(pressure_x pressure_y pressure_z)",
            "({1} 0 0)\t({0} 0 0)",
        ),
    ],
)
def test_other_releases_of_openfoam(tmp_path, heading, row):
    lines = [f"{t}\t{row.format(f - 3, f)}\n" for t, _, f in ROWS]
    (path := tmp_path / "forces.dat").write_text(f"# Forces\n# {heading}\n{''.join(lines)}")
    assert_allclose(read_record(path)["fx"], FORCE)


FRAME = pd.DataFrame(ROWS, columns=HEADER)
STAMPS = pd.Timestamp("2024-05-01", tz="Asia/Tehran") + pd.to_timedelta(TIME, unit="s")


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("time"),
        FRAME.astype(str).assign(remark="fine"),
        FRAME.convert_dtypes(),
        FRAME.drop(columns="time").set_index(STAMPS),
        FRAME.assign(time=pd.to_timedelta(TIME, unit="s")),
    ],
)
def test_dataframes_are_read_and_left_alone(frame):
    frame, before = frame.copy(), frame.copy()
    record = read_record(frame)
    pd.testing.assert_frame_equal(frame, before)
    frame.iloc[0, -2] = frame.iloc[1, -2]
    assert_is_the_record(record)


@pytest.mark.parametrize(
    ("module", "content", "extra"),
    [
        ("python_calamine", b"\xd0\xcf\x11\xe0", "formats"),
        ("h5py", b"MATLAB 7.3 MAT-file", "formats"),
        ("h5py", b"\x89HDF\r\n\x1a\n", "formats"),
        ("pyarrow.parquet", b"PAR1\x15", "parquet"),
        ("nptdms", b"TDSm", "formats"),
        ("lvm_read", b"LabVIEW Measurement", "formats"),
        ("apread.apreader", b"\x94\x13", "catman"),
    ],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, content, extra):
    monkeypatch.setitem(sys.modules, module, None)
    (path := tmp_path / "run").write_bytes(content)
    with refused("missing-extra") as caught:
        read_record(path)
    assert f"start.py install {extra} " in str(caught.value)
    assert f'pip install ".[{extra}]"' in str(caught.value)


def test_a_written_table_words_its_messages_and_holds_no_formula():
    cells = [Message("Give the depth", o.DEPTH, ".", code="trial"), "=1+1", 2.5]
    table = pd.DataFrame({"remark": cells}, dtype=object)
    for wording, text in ((None, "Give the depth."), (as_flags, "Give the depth (--depth).")):
        lines = table_csv(table, wording=wording).decode("utf-8-sig").splitlines()
        assert lines == ["remark", text, "'=1+1", "2.5"]


def sparse(folder):
    with (path := folder / "huge.csv").open("wb") as file:
        file.truncate(files.MOST_BYTES + 10**6)
    return path


def wide(folder):
    np.savetxt(path := folder / "wide.csv", np.ones((3, 50_000)), delimiter=",", fmt="%.1f")
    return path


def far_corner(folder):
    book = openpyxl.load_workbook(path := workbook(folder, Data=[HEADER, *ROWS]))
    book.active["XFD1048576"] = 1
    book.save(path)
    return path


def unwritten(folder):
    return matlab_73(folder, lambda file: file.create_dataset("x", (10**11,), float, chunks=True))


def not_a_workbook(folder):
    with zipfile.ZipFile(path := folder / "runs.zip", "w") as archive:
        archive.writestr("run.csv", "")
    return path


@pytest.mark.parametrize(
    ("make", "code", "facts"),
    [
        (sparse, "too-large", ["501 MB", "500 MB"]),
        (wide, "too-many-columns", ["1,000"]),
        (far_corner, "too-large", ["XFD1048576"]),
        (unwritten, "too-large", ["unpacks", "500 MB"]),
        (not_a_workbook, "not-a-workbook", ["runs.zip"]),
        (lambda _: pd.DataFrame(np.ones((3, 1001))), "too-many-columns", ["1,001"]),
        (lambda _: FRAME[:1], "too-few-rows", ["(1, 3)"]),
        (lambda _: FRAME[["time"]], "only-time", []),
        (lambda folder: folder, "cannot-open", []),
    ],
)
def test_refusals(tmp_path, make, code, facts):
    with refused(code) as caught:
        read_record(make(tmp_path))
    assert [fact for fact in facts if fact not in str(caught.value)] == []


def test_the_limit_applies_to_what_a_file_unpacks_to(tmp_path, monkeypatch):
    savemat(mat := tmp_path / "run.mat", {"eta": np.zeros(10**6)}, do_compression=True)
    book = workbook(tmp_path, Data=ROWS)
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(10**7))
    monkeypatch.setattr(files, "MOST_BYTES", 10**6)
    for path in (mat, book):
        with refused("too-large") as caught:
            read_record(path)
        assert path.stat().st_size < files.MOST_BYTES
        assert " 1 MB" in str(caught.value)
