"""Channels that have their own clocks or lengths in LabVIEW's files, and merged cells in Excel."""

import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose

from morisonkit.data import read_record
from tests.messages import codes, refused
from tests.test_formats import ETA, FORCE, HEADER, ROWS, TIME, assert_is_the_record, workbook
from tests.writers import lvm_file, lvm_segment, sheet


def ramp(unit, start, step, seconds, x0=None):
    """A channel whose values are its true times, so that any error in its clock shows."""
    return unit, start if x0 is None else x0, step, start + step * np.arange(round(seconds / step))


def assert_ramps(record, start, end):
    """Each channel equals time wherever it is known, and it is known near both ends."""
    for values in record.channels.values():
        known = np.isfinite(values)
        assert_allclose(values[known], record.time[known], atol=2e-6)
        assert values[known][0] < start + 0.3 and values[known][-1] > end - 0.3


@given(
    x_columns=st.sampled_from(["No", "One", "Multi"]),
    steps=st.tuples(*[st.sampled_from([0.025, 0.05, 0.1])] * 2),
    delay=st.sampled_from([0, 0.1, 0.013]),
    starts=st.sampled_from([[0], [7], [0, 2, 4], [0, 2, 9]]),
)
def test_each_lvm_channel_keeps_its_own_clock(tmp_path, x_columns, steps, delay, starts):
    segments = [
        lvm_segment(
            {"u": ramp("m/s", at, steps[0], 2), "force": ramp("N", at + delay, steps[1], 2)},
            x_columns,
        )
        for at in starts
    ]
    record = read_record(lvm_file(tmp_path / "run.lvm", x_columns, *segments))
    assert_ramps(record, starts[0], starts[-1] + 2)
    assert np.isfinite(record["force"]).sum() / record.rate == pytest.approx(2 * len(starts), 0.1)


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize("steps", [(0.05, 0.1), (0.1, 0.05)])
def test_several_writes_at_two_rates_under_one_header(tmp_path, x_columns, steps):
    first, *later = (
        lvm_segment(
            {"u": ramp("m/s", t, steps[0], 1), "force": ramp("N", t, steps[1], 1)}, x_columns
        )
        for t in range(3)
    )
    rows = [segment.partition("Comment\n")[2] for segment in later]
    record = read_record(lvm_file(tmp_path / "run.lvm", x_columns, first, *rows))
    assert_ramps(record, 0, 3)
    assert np.isfinite(record.to_frame()[:-1]).all(axis=None)


def test_a_rounded_step_is_taken_from_the_x_column(tmp_path):
    channels = {"u": ramp("m/s", 0, 1 / 512, 2), "force": ramp("N", 0, 1 / 1024, 2)}
    segment = lvm_segment(channels, "One", Delta_X=["0.001953", "0.000977"])
    assert_ramps(read_record(lvm_file(tmp_path / "run.lvm", "One", segment)), 0, 2)


@pytest.mark.parametrize("x_columns", ["No", "One"])
def test_time_stamps_place_what_x0_does_not(tmp_path, x_columns):
    segments = [
        lvm_segment(
            {"u": ramp("m/s", at, 0.05, 2, x0=0), "force": ramp("N", at + 0.25, 0.05, 2, x0=0)},
            x_columns,
            Date=["2024/05/01"] * 2,
            Time=[f"10:00:0{at}.5", f"10:00:0{at},7500000000000000000"],
        )
        for at in (0, 2, 7)
    ]
    assert_ramps(read_record(lvm_file(tmp_path / "run.lvm", x_columns, *segments)), 0, 9)


def test_single_readings_are_timed_by_their_stamps(tmp_path):
    segments = [
        lvm_segment({"eta": ("m", 0, 1, [t])}, "No", Date=["2024/05/01"], Time=[f"10:00:{t:06.3f}"])
        for t in TIME
    ]
    assert_ramps(read_record(lvm_file(tmp_path / "run.lvm", "No", *segments)), 0, TIME[-1])


def test_a_step_of_one_second_may_be_true_or_only_labviews_default(tmp_path):
    for slow in (ramp("N", 0, 1, 6), ("N", 0, 1, ramp("N", 0, 0.125, 5.125)[-1])):
        segment = lvm_segment({"u": ramp("m/s", 0, 0.125, 5.125), "force": slow}, "One")
        assert_ramps(read_record(lvm_file(tmp_path / "run.lvm", "One", segment)), 0, 5)


def test_lvm_segments_in_different_units_are_refused(tmp_path):
    segments = [lvm_segment({"eta": ramp(u, t, 0.1, 2)}, "No") for u, t in (("m", 0), ("mm", 2))]
    with refused("segments-differ"):
        read_record(lvm_file(tmp_path / "run.lvm", "No", *segments))


def tdms(folder, timed=(), **channels):
    with TdmsWriter(path := folder / "run.tdms") as writer:
        writer.write_segment(
            [ChannelObject("g", n, v, dict(timed).get(n)) for n, v in channels.items()]
        )
    return path


@given(
    lengths=st.tuples(*[st.integers(37, 40)] * 3),
    stamps=st.booleans(),
    steps=st.sampled_from([(None, None), (1.0, 1.0), (None, 0.125), (None, 1.0)]),
)
def test_tdms_channels_of_unequal_length_share_the_groups_clock(tmp_path, lengths, stamps, steps):
    time = np.datetime64("2024-05-01") + (1000 * TIME).astype("m8[ms]") if stamps else TIME + 3
    whole = {"Time": time, "eta": ETA, "force": FORCE}
    channels = {name: whole[name][:n] for name, n in zip(whole, lengths, strict=True)}
    timed = {n: {"wf_increment": step} for n in whole if (step := steps[n != "Time"])}
    record = read_record(tdms(tmp_path, timed, **channels))
    assert_allclose(record.time, TIME[: max(lengths)] + (0 if stamps else 3), atol=1e-5)
    for name in ("eta", "force"):
        assert_allclose(record[name][np.isfinite(record[name])], channels[name])
    assert bool(record.notes) == (len(set(lengths)) > 1)


def test_a_tdms_channel_of_a_very_different_length_is_never_silent(tmp_path):
    record = read_record(tdms(tmp_path, Time=TIME, eta=ETA, force=FORCE[::2], depth=np.ones(1)))
    assert "lengths-differ" in codes(record.warnings)
    assert "'depth'" in " ".join(record.notes)
    uneven = TIME[:38] + 0.01 * np.sin(7 * TIME[:38])
    assert "last 2 values of 'eta'" in " ".join(
        read_record(tdms(tmp_path, t=uneven, eta=ETA)).notes
    )


@pytest.mark.parametrize(
    ("head", "merges", "names"),
    [
        ([["time", "WG1", "WG2", "force"], ["[s]", "[cm]", None, "[N]"]], ["B2:C2"], None),
        ([["time", "WG1", "WG2", "force"], ["s", "cm", None, "N"]], ["B2:C2"], None),
        ([[None, "cm", None, "N"], ["time", "WG1", "WG2", "force"]], ["B1:C1"], None),
        (
            [["time", "Wave gauges [cm]", None, "force [N]"], [None, "WG1", "WG2"]],
            ["A1:A2", "B1:C1", "D1:D2"],
            None,
        ),
        ([[None, "Gauges (cm)", None, "Load"], ["time", "WG1", "WG2", "force"]], ["B1:C1"], None),
        (
            [["time", "Gauges", None, "force"], [None, "WG1", "WG2"], ["s", "cm", None, "N"]],
            ["A1:A2", "B1:C1", "D1:D2", "B3:C3"],
            None,
        ),
        (
            [["time", "WG [cm]", None, "force"], [None, 1, 2]],
            ["A1:A2", "B1:C1", "D1:D2"],
            ["WG 1", "WG 2"],
        ),
        ([[None, "Velocity [cm/s]"], ["time", "u", "v", "force"]], ["B1:C1"], ["u", "v"]),
    ],
)
@pytest.mark.parametrize("title", [[], [["Run 7 (2024)"]], [["Run 7"], ["Depth", 0.7], []]])
def test_a_merged_cell_applies_to_every_column_under_it(tmp_path, head, merges, names, title):
    merges = [f"{m[0]}{int(m[1]) + len(title)}:{m[3]}{int(m[4]) + len(title)}" for m in merges]
    rows = [*title, *head, *np.c_[TIME, 100 * ETA, 200 * ETA, FORCE].tolist()]
    record = read_record(sheet(tmp_path / "run.xlsx", rows, merges + ["A1:D1"][: len(title)]))
    first, second = names or ("WG1", "WG2")
    found = [record.time, record[first], record[second], record["force"]]
    assert_allclose(found, [TIME, ETA, 2 * ETA, FORCE], atol=1e-9)
    assert record.warnings == ()


def test_a_merged_unit_covers_both_parts_of_a_sum(tmp_path):
    rows = [["time", "eta", "upper", "lower"], ["[s]", "[m]", "[kN/m]"]]
    rows += np.c_[TIME, ETA, FORCE / 2000, FORCE / 2000].tolist()
    path = sheet(tmp_path / "run.xlsx", rows, ["C2:D2"])
    assert_is_the_record(read_record(path, columns={"force": "upper+lower"}))


@pytest.mark.parametrize("epoch", [datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)])
@pytest.mark.parametrize("wraps", [False, True])
def test_times_of_day_across_midnight(tmp_path, epoch, wraps):
    days = (86398 + TIME) / 86400
    rows = np.c_[days % 1 if wraps else days, ETA, FORCE].tolist()
    book = openpyxl.load_workbook(path := sheet(tmp_path / "run.xlsx", [HEADER, *rows]))
    book.epoch = epoch
    for cell in book.active["A"][1:]:
        cell.number_format = "hh:mm:ss.000"
    book.save(path)
    assert_is_the_record(read_record(path))


def test_sheets_that_are_not_read_are_named(tmp_path):
    sheets = {"Data": [HEADER, *ROWS], "Old": [HEADER, *ROWS], "Rig": [["Depth", 0.7]]}
    book = openpyxl.load_workbook(path := workbook(tmp_path, **sheets, Words=[["No numbers"]]))
    book["Old"].sheet_state = "hidden"
    book.save(path)
    notes = " ".join(read_record(path).notes)
    assert [name in notes for name in ("'Old'", "'Rig'", "'Words'")] == [True, True, False]
