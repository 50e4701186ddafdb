"""Variants of real files that gave a wrong number, a traceback or wrong advice."""

import os
import pickle
import struct
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import netcdf_file, savemat

from morisonkit.cli import main
from morisonkit.data import Record, inspect, read_record
from morisonkit.data.formats.workbook_limits import check_workbook
from tests.messages import codes, refused
from tests.validation_quality import false_drag_spikes
from tests.writers import sheet

T = np.arange(400) / 20
ETA = 0.1 * np.cos(0.8 * np.pi * T)
FORCES = "# Forces\n# Time forces(pressure viscous) moments(pressure viscous)\n"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text(name, head, *columns, row=None):
    """Write the columns under some lines, with commas unless the form of a `row` is given."""
    row = row or ",".join(["{}"] * len(columns))
    lines = "".join(row.format(*cells) + "\n" for cells in zip(*columns, strict=True))
    with open(name, "w", encoding="utf-8") as file:  # noqa: PTH123
        file.write(head + lines)
    return name


def forces(name, time, values):
    return text(name, FORCES, time, values, row="{} (({} 0 0) (0 0 0)) ((0 0 0) (0 0 0))")


def assert_is_the_wave(record, name="eta"):
    assert record.rate == pytest.approx(20, rel=1e-4)
    assert_allclose(record[name], ETA, atol=1e-6)
    assert not record.warnings


def test_a_solver_that_stopped_before_its_first_row_is_refused():
    with refused("too-few-rows"):
        read_record(forces("forces.dat", [], []))


def test_a_second_attempt_from_the_same_time_replaces_the_first():
    failed = forces("forces.dat", T[:90], 1.1 * ETA[:90])
    assert_is_the_wave(read_record(forces("forces_0.dat", T, ETA), failed), "fx")
    with refused("same-columns"):  # The number in this name is not the time of the start.
        read_record(failed, forces("forces_2.dat", T, ETA))


@pytest.mark.parametrize(("comma", "ending"), [(",", ""), ("\t", ".000000e+00")])
def test_the_positions_of_gauges_are_not_waves(comma, ending):
    head = f"Time{comma}gauge_0\n" + "".join(f"-{n}{ending}{comma}3\n" for n in (1, 2, 3))
    assert_is_the_wave(read_record(text("gauges", head, T, ETA, row=f"{{}}{comma}{{}}")))


def test_a_zone_of_fluent_is_not_a_unit():
    head = '"a-rfile"\n"Time Step" "a etc.."\n("Time Step" "flow-time" "drag(pile)")\n'
    record = read_record(text("a.out", head, range(400), T, ETA, row="{} {} {}"))
    assert dict(record.units) == {"drag pile": ""}


@pytest.mark.parametrize("name", ["nstep", "iStep", "Cycle", "sample_id"])
def test_steps_are_not_seconds(name):
    with refused("no-time-column"):
        read_record(text("a.csv", f"{name},eta\n", range(0, 2000, 5), ETA))


def test_a_parameter_of_a_table_is_not_time():
    beta, kc = np.repeat([497, 1107, 1985, 3123, 5260], 12), np.tile(np.arange(12) * 1.5, 5)
    with refused("no-time-column"):
        read_record(text("a.csv", "beta,kc,cd\n", beta, kc, ETA[:60]))


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("time_min", T / 60),
        ("Time in hours", T / 3600),
        ("t [hours]", T / 3600),
        ("timestamp", 1_700_000_000_000 + 50 * np.arange(400)),
        ("time", 1_700_000_000 * 10**9 + 50 * 10**6 * np.arange(400)),
        ("time", 2460000.5 + T / 86400),
    ],
)
def test_time_in_other_units(header, time):
    assert_is_the_wave(read_record(text("a.csv", f"{header},eta\n", time, ETA)))


def test_a_factor_for_the_unit_of_time_is_applied_once():
    name = text("a.csv", "t [hours],eta,impulse [Ns]\n", T / 3600, ETA, ETA)
    assert_is_the_wave(read_record(name, scale={"time": 3600}), "impulse")


@pytest.mark.parametrize("unit", ["Minutes Since 2020-1-1", "minutes after 2020-01-01"])
def test_other_words_for_the_origin_of_time(unit):
    with netcdf_file("a.nc", "w") as file:
        file.createDimension("n", T.size)
        for name, values, units in (("time", T / 60, unit), ("eta", ETA, "m from still water")):
            variable = file.createVariable(name, "d", ("n",))
            variable[:], variable.units = values, units
    assert_is_the_wave(read_record("a.nc"))


@pytest.mark.parametrize(("tick", "warned"), [(5, True), (1, False)])
def test_time_with_few_values_warns_if_its_rate_is_wrong(tick, warned):
    record = read_record(text("a.csv", "time,eta\n", T // tick * tick, ETA))
    assert (abs(record.rate / 20 - 1) > 0.005) == warned
    assert ("coarse-clock" in codes(record.warnings)) == warned


def test_pieces_with_no_header_or_another_order_are_joined():
    first = text("a.csv", "t,eta [mm],u\n", T[:100], 1000 * ETA[:100], T[:100] % 1)
    second = text("b.csv", "", T[100:200], 1000 * ETA[100:200], T[100:200] % 1)
    third = text("c.csv", "t,u,eta [mm]\n", T[200:], T[200:] % 1, 1000 * ETA[200:])
    assert_is_the_wave(read_record(third, second, first))


def test_a_file_that_is_given_twice_is_not_joined_to_itself():
    name = text("a.csv", "t,eta,u\n", T, ETA, 2 * ETA)  # Whole waves, so its end fits its start.
    with refused("same-columns"):
        read_record(name, name)


def test_files_of_different_rates_are_not_joined_by_their_counter():
    files = [
        text(f"{rate}.csv", f"Sample rate: {rate} Hz\nn,eta\n", range(start, start + 400), ETA)
        for rate, start in ((20, 0), (40, 400))
    ]
    assert "same-columns" in codes(read_record(*files).warnings)


@pytest.mark.parametrize(
    "order", ["eta eta_time force force_time", "time t_force eta force", "force t_eta t_force eta"]
)
def test_a_clock_belongs_to_the_channel_that_it_names(order):
    late = {"force": 0.1 * np.cos(0.8 * np.pi * (T + 0.2)), "t_force": T + 0.2, "eta": ETA}
    late["force_time"] = late["t_force"]
    savemat("a.mat", {name: late.get(name, T) for name in order.split()})
    record = read_record("a.mat")
    assert_allclose(record["force"][4:400], record["eta"][4:400], atol=1e-6)


@pytest.mark.parametrize("start", [0.0, 0.2])
def test_channels_that_state_different_starts_give_a_warning(start):
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("u", data=ETA).attrs.update(fs=20, t0=0.0)
        file.create_dataset("force", data=ETA).attrs.update(fs=20, t0=start)
    assert ("own-starts" in codes(read_record("a.h5").warnings)) == bool(start)


@pytest.mark.parametrize(
    ("head", "code"),
    [
        ("t,WG1,WG2\ns,mm,\n", "unit-of-neighbour"),
        ("Run 4: all lengths in mm\nt,WG1,WG2\n", "units-not-matched"),
        ("t,WG1,marker\ns,mm,\n", None),
    ],
)
def test_a_unit_that_may_hold_for_other_columns_gives_a_warning(head, code):
    assert codes(read_record(text("a.csv", head, T, ETA, ETA)).warnings) == {code} - {None}


def test_names_under_merged_units(tmp_path):
    head = [["Time", "Elevation", None], ["s", "cm", None], [None, "WG1", "WG2"]]
    rows = np.column_stack([T, 100 * ETA, 100 * ETA]).tolist()
    sheet(tmp_path / "a.xlsx", head + rows, ["B1:C1", "B2:C2"])
    assert_is_the_wave(read_record("a.xlsx"), "WG2")


def test_text_in_an_unused_column_is_a_note():
    name = text("a.csv", "t,eta,Digital\n", T, ETA, [0] * 399 + ["0x7"])
    assert_is_the_wave(read_record(name))
    assert "text-in-column" in codes(read_record(name).notes)
    assert "text-in-column" in codes(read_record(name, columns={"u": "Digital"}).warnings)


@pytest.mark.parametrize(
    ("name", "simulated", "warned"), [("fy", True, False), ("fy", False, True), ("u", True, True)]
)
def test_a_constant_side_force_of_a_simulation_is_a_note(name, simulated, warned):
    result = inspect(Record(T, {"eta": ETA, name: 0 * T}, simulated=simulated))
    assert ("flat-line" in codes(result.warnings)) == warned
    assert ("flat-line" in codes(result.notes)) != warned


@pytest.mark.parametrize("samples", [5, 7])
def test_a_sharp_peak_of_drag_is_seldom_a_spike(samples):
    assert false_drag_spikes(samples, seeds=24) <= 1


@pytest.mark.parametrize("layout", ["fixed", "table"])
def test_a_dataframe_in_hdf5_keeps_its_names(layout):
    """The layouts are those that pandas 3 writes through PyTables."""
    names, block = ["eta [mm]", "ü"], np.column_stack([1000 * ETA, T % 1])
    stamps = 1_700_000_000_000 + 50 * np.arange(400)

    def pickled(value):
        return np.bytes_(pickle.dumps(value, protocol=0))

    with h5py.File("a.h5", "w") as file:
        file.attrs["PYTABLES_FORMAT_VERSION"] = "2.1"
        group = file.create_group("run")
        if layout == "fixed":
            group.attrs.update(pandas_type="frame", nblocks=1)
            group["axis0"] = group["block0_items"] = np.array([name.encode() for name in names])
            group["block0_values"] = block
            group.create_dataset("axis1", data=stamps).attrs.update(
                kind="datetime64[ms]", name="N."
            )
        else:
            about = {"info": pickled({"index": {}}), "non_index_axes": pickled([(1, names)])}
            group.attrs.update(about, pandas_type="frame_table")
            rows = np.empty(400, [("index", "i8"), ("values_block_0", "f8", 2)])
            rows["index"], rows["values_block_0"] = stamps, block
            group.create_dataset("table", data=rows).attrs.update(
                index_kind="datetime64[ms]", values_block_0_kind=pickled(names)
            )
    record = read_record("a.h5")
    assert_is_the_wave(record)
    assert list(record.channels) == ["eta", "ü"]


def old_workbook(cells, words=b"eta"):
    """Return the records of an .xls file, in which every cell holds the same text."""
    shared = struct.pack("<HHIIHB", 0xFC, 11 + len(words), len(cells), 1, len(words), 0) + words
    start = struct.pack("<HHHH", 0x809, 16, 0x600, 0x10) + bytes(12)
    return shared + start + b"".join(struct.pack("<5HI", 0xFD, 10, *cell, 15, 0) for cell in cells)


def test_an_old_workbook_that_expands_is_refused():
    cells = [(row, 0) for row in range(20_000)]
    check_workbook("a.xls", old_workbook(cells))
    for content in (old_workbook([*cells, (65535, 255)]), old_workbook(cells, b"x" * 8000)):
        with refused("too-large"):
            check_workbook("a.xls", content)


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such a name.")
def test_a_column_is_named_by_a_file_whose_name_is_not_utf8():
    stem = os.fsdecode(b"caf\xe9")
    pd.Series(ETA).to_csv(f"{stem}.txt", header=False, index=False)
    outputs = ["--out", "a.csv", "--save-setup", "a.toml", "--report", "a.html"]
    for chosen in (["--rate", "20", "--column", f"eta={stem}"], ["--setup", "a.toml"]):
        assert main(["inspect", f"{stem}.txt", *chosen, *outputs]) == 0
        outputs = []
