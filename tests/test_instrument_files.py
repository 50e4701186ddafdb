"""Every reference record, against its format's own library, NumPy or pandas."""

import re
import shutil

import h5py
import lvm_read
import numpy as np
import pandas as pd
import pytest
from nptdms import TdmsFile
from numpy.testing import assert_allclose
from scipy.io import loadmat

from morisonkit import InputError
from morisonkit.data import read_record
from morisonkit.data.formats import read_tables
from tests.messages import codes, refused


def by_origin(record):
    return {record.origins[name]: values for name, values in record.channels.items()}


@pytest.mark.parametrize(
    ("name", "rate", "options"),
    [
        ("hydrodyn/pile_current.HD.out", 20, {"skiprows": 5, "nrows": 6000}),
        ("hydrodyn/pile_irregular.HD.out", 20, {"skiprows": 5, "nrows": 12000}),
        ("formats/openfast/FASTOut.out", 10, {"skiprows": 8}),
        ("formats/openfast/FASTOut_Hydro.out", 1, {"skiprows": 5, "nrows": 5}),
        ("field/sea.dat", 4, {}),
        ("isope-pile/elevation.csv", 100.026, {"sep": ",", "skiprows": 1}),
        ("isope-pile/force.csv", 100.026, {"sep": ",", "skiprows": 1}),
        ("ntnu-section/1012_1.csv", 200, {"sep": ",", "skiprows": 1, "index_col": 0}),
        ("ntnu-section/2012.csv", 200, {"sep": ",", "skiprows": 1, "index_col": 0}),
    ],
)
def test_text_tables(shared, name, rate, options):
    expected = pd.read_csv(
        shared / name, header=None, encoding="latin-1", **{"sep": r"\s+"} | options
    )
    record = read_record(shared / name)
    assert record.rate == pytest.approx(rate, rel=1e-5)
    assert_allclose(record.time, expected.iloc[:, 0], atol=1e-5)
    assert_allclose(record.to_frame(), expected.iloc[:, 1:], rtol=1e-12)
    assert record.simulated == name.endswith(".out")


def test_a_table_with_units_in_brackets(shared):
    path = shared / "formats/qats/model_test_data.dat"
    expected = pd.read_csv(path, sep=r"\s+", comment="#", index_col=0)
    expected[expected.filter(like="[kN]").columns] *= 1000
    assert_allclose(pd.DataFrame(by_origin(read_record(path)))[expected.columns], expected)


@pytest.mark.parametrize("folder", ["regular", "random", "bad-probe"])
def test_one_channel_a_file(shared, folder):
    paths = sorted((shared / "osu-flume" / folder).glob("*.txt"))
    record = read_record(*paths)
    assert record.rate == pytest.approx(100)
    for path, unit in zip(paths, record.units.values(), strict=True):
        assert_allclose(by_origin(record)[path.stem], np.loadtxt(path, comments="%"), atol=1e-12)
        assert unit == ("m" if "wg" in path.stem else "m/s")


def test_draupner_in_both_its_files(shared):
    with h5py.File(shared / "field/NewYearWave.mat") as file:
        time, eta = file["t"][0], file["eta"][0]
    record = read_record(shared / "field/NewYearWave.mat")
    assert_allclose([record.time, record["eta"]], [time, eta], atol=1e-9)
    down = read_record(shared / "field/freak.data", rate=2.1, scale={"eta": -1})
    assert_allclose(down["eta"], -np.loadtxt(shared / "field/freak.data"))


def test_matlab_vectors_with_no_time(shared):
    path = shared / "polimi-cylinder/FORCEdata_flow.mat"
    record, expected = read_record(path, rate=200), loadmat(path)
    assert_allclose([record["fx"], record["fy"]], [expected["Fx"][0], expected["Fy"][0]])


def test_matlab_pairs_on_different_clocks(shared):
    path = shared / "isope-pile/catA_23003.mat"
    record = read_record(path)
    expected = {name: pair for name, pair in loadmat(path).items() if not name.startswith("_")}
    assert record.channels.keys() == expected.keys()
    for name, pair in expected.items():
        line = np.interp(record.time, *pair.T, right=np.nan)
        same_clock = len(pair) == record.time.size
        close = (1e-6 if same_clock else 0.03) * np.ptp(pair[:, 1])
        assert_allclose(record[name][:-1], line[:-1], atol=close, err_msg=name)


@pytest.mark.parametrize(
    ("name", "step", "columns", "units"),
    [
        ("long_single_header_multi_ch", 0.000977, [0, 1, 2], ["g", "m/s²", "m/s²"]),
        ("multi_time_column", 1.953125e-5, [1, 3], ["Volts", "g"]),
        ("no_decimal_separator", 0.00025, [1, 3, 5], ["g", "g", "g"]),
        ("short", 3.90625e-5, [0, 1], ["N", "m/s²"]),
        ("with_empty_fields", 0.001, [1, 2, 7], ["", "", ""]),
    ],
)
def test_lvm(shared, tmp_path, name, step, columns, units):
    path = shutil.copy(shared / "formats/labview" / f"{name}.lvm", tmp_path)
    record = read_record(path)
    assert len(list(tmp_path.iterdir())) == 1  # No pickle.
    expected = lvm_read.read(path, read_from_pickle=False, dump_file=False)[0]
    assert_allclose(record.to_frame(), expected["data"][:, columns])
    assert list(record.origins.values()) == [expected["Channel names"][at] for at in columns]
    assert (list(record.units.values()), 1 / record.rate) == (units, pytest.approx(step))


def test_lvm_with_comments_and_an_uneven_clock(shared):
    path = shared / "formats/labview/with_comments.lvm"
    rows, record = lvm_read.read_str(path.read_text("cp1252"))[0]["data"], read_record(path)
    assert list(record.channels) == ["Pressão ABS.", "Temperatura", "Volume"]
    assert_allclose(
        record["Temperatura"], np.interp(record.time, rows[:, 0], rows[:, 2]), atol=0.05
    )
    assert "uneven-clock" in codes(record.warnings)


@pytest.mark.parametrize(
    ("name", "rate"), [("openfast/TDMS_1Grp2Chan_TimeTrack.tdms", 19), ("qats/data.tdms", 100)]
)
def test_tdms(shared, name, rate):
    record = read_record(path := shared / "formats" / name)
    (group,) = TdmsFile.read(path).groups()
    expected = {channel.name: channel[:] for channel in group.channels() if channel.name != "Time"}
    assert_allclose(pd.DataFrame(by_origin(record))[list(expected)], pd.DataFrame(expected))
    assert record.rate == pytest.approx(rate, rel=1e-4)


@pytest.mark.parametrize("pattern", ["4byte*", "8byte*"])
def test_catman(shared, capfd, pattern):
    apread = pytest.importorskip("apread.apreader", reason="It needs the catman extra.")
    (path,) = (shared / "formats/catman").glob(pattern)
    record = read_record(path)
    assert capfd.readouterr() == ("", "")
    channels = [channel for channel in apread.APReader(str(path)).Channels if channel.unit != "s"]
    assert (record.rate, len(record.channels)) == (pytest.approx(300), len(channels))
    for channel in channels:
        expected = np.where(channel.data == -1e6, np.nan, channel.data)
        factor = 1e-3 if channel.unit == "mm" else 1
        assert_allclose(by_origin(record)[channel.Name], factor * expected, rtol=1e-6)


def test_matlab_4_with_two_rows_of_samples(shared):
    path = shared / "polimi-cylinder/FORCEdata_NatOsc.mat"
    assert_allclose(read_record(path, rate=200).to_frame(), loadmat(path)["Dati"].T)


def test_packed_output_of_openfast(shared):
    """The numbers are unpacked here from the end of the file, with the slopes in its header."""
    path = shared / "formats/openfast/FASTOutBin.outb"
    content, record = path.read_bytes(), read_record(path)
    slopes, offsets = np.frombuffer(content, "<f4", 20, 26).reshape(2, 10).astype(float)
    packed = np.frombuffer(content[-2 * 201 * 10 :], "<i2").reshape(201, 10)
    assert_allclose(record["Wind1VelX"], (packed[:, 0] - offsets[0]) / slopes[0])
    assert_allclose(record.time, 0.005 * np.arange(201), atol=1e-12)
    assert (record.simulated, record.units["Wind1VelX"], len(record.channels)) == (True, "m/s", 10)


def test_every_binary_file_opens_or_is_refused_for_its_true_reason(shared):
    refusals = {}
    for path in sorted(shared.rglob("*")):
        if path.is_file() and b"\x00" in path.read_bytes():
            try:
                read_tables(path.name, path)
            except InputError as error:
                refusals[path.suffix] = error.code
    assert refusals.pop(".bin", "missing-extra") == "missing-extra"
    assert refusals == {".gz": "binary-file", ".xlsx": "no-time-series"}


def test_openfoam(shared):
    path = shared / "formats/openfoam/forces.dat"
    rows = np.loadtxt(re.sub("[()]", " ", path.read_text()).splitlines())
    record = read_record(path)
    assert_allclose(record.time, rows[:, 0], atol=1e-9)
    assert_allclose([record["fx"], record["Mz"]], (rows[:, [1, 9]] + rows[:, [4, 12]]).T)
    assert_allclose(record["Fy viscous"], rows[:, 5])
    assert record.simulated


def test_a_workbook_of_parameters_is_not_a_record(shared):
    for options in ({}, {"rate": 10}):
        with refused("no-time-series"):
            read_record(shared / "formats/openfast/ExcelFile_OneSheet.xlsx", **options)


@pytest.mark.parametrize(
    "name",
    [
        "field/NewYearWave.mat",
        "polimi-cylinder/FORCEdata_flow.mat",
        "formats/openfast/ExcelFile_OneSheet.xlsx",
        "formats/qats/data.tdms",
        "formats/catman/8byteJob1_2022_04_12_13_31_23.bin",
    ],
)
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_an_incomplete_file_is_always_reported(shared, tmp_path, command, name, share):
    content = (shared / name).read_bytes()
    (path := tmp_path / "cut").write_bytes(content[: int(share * len(content))])
    status, out, err = command("inspect", path, "--rate", 100)
    if "missing-extra" in codes(err):
        pytest.skip("It needs the catman extra.")
    if "only-time" in codes(err):  # This error quotes the reader's warning.
        assert "incomplete" in err
    else:
        assert "damaged-file" in codes(err if status else out)
