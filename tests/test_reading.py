"""Delimited text: its dialects, headers and clocks, and the warnings and errors about them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import InputError
from morisonkit._core import options as o
from morisonkit._core.messages import Remedy
from morisonkit.data import read_record
from morisonkit.data.formats.text import LEAST_BYTES
from tests.messages import refused, the

TIME = np.arange(40) / 8
ETA, FORCE = np.sin(TIME).round(4), (1500 * np.cos(TIME)).round(2)


@pytest.fixture
def read(tmp_path):
    def run(*texts, encoding="utf-8", **options):
        paths = [tmp_path / f"{name}.csv" for name in "abc"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return read_record(*paths, **options)

    return run


def rows(*columns, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Essai n° 7\n\n", "# rig 2, gauge 4\n", "Run\n12\nFlume B\n"]),
    footer=st.sampled_from(["", "\n\n", "End of data\n", "# closed\n"]),
    units_row=st.booleans(),
    quoted=st.booleans(),
    case=st.sampled_from([str.lower, str.upper, str]),
    indexed=st.booleans(),
    digits=st.sampled_from(["0123456789", "۰۱۲۳۴۵۶۷۸۹"]),
    unit=st.sampled_from([("cm", 100), ("mm", 1000), ("ft", 1 / 0.3048)]),
)
def test_any_dialect_reads_the_same(
    read, marks, encoding, newline, title, footer, units_row, quoted, case, indexed, digits, unit
):
    separator, decimal = marks
    head = [["Time", "Eta", "Force"], ["s", unit[0], "N/m"]]
    if not units_row:
        head = [[f"{name} [{symbol}]" for name, symbol in zip(*head, strict=True)]]
    body = [
        [f"{v:.13f}".replace(".", decimal) for v in row]
        for row in np.c_[TIME, unit[1] * ETA, FORCE]
    ]
    if indexed:
        head = [[label, *row] for label, row in zip(["No", "-"], head, strict=False)]
        body = [[str(number), *row] for number, row in enumerate(body, 1)]
    lines = [separator.join(f'"{c}"' if quoted else c for c in row) for row in head + body]
    text = title + case("\n".join(lines)) + "\n" + footer
    text = text if encoding == "cp1252" else text.translate(str.maketrans("0123456789", digits))
    record = read(text.replace("\n", newline), encoding=encoding)
    assert_allclose(record.to_frame().reset_index(), np.c_[TIME, ETA, FORCE], atol=1e-12)
    assert record.units == {"eta": "m", "force": "N/m"}


@given(st.one_of(st.binary(max_size=200), st.text('01259.,;:\t\n\n "#-+etu[]', max_size=120)))
def test_nonsense_is_read_or_refused_but_never_crashes(read, content):
    try:
        record = read(content)
    except InputError as error:
        assert "a.csv" in str(error)
    else:
        assert record.rate > 0


@pytest.mark.parametrize(
    "text",
    [
        rows(TIME, ETA),
        "# t eta\n" + rows(TIME, ETA, separator="  "),
        "t eta\n# second run\n" + rows(TIME, ETA, separator=" "),
        ",t,eta\n" + rows(range(40), TIME, ETA),
        "t,eta\n" + rows(TIME, ETA, [""] * 40),
        "t,eta\n" + rows(TIME[:9], ETA[:9]) + ",\nt,eta\n" + rows(TIME[9:], ETA[9:]) + "Mean,0.1\n",
        "sep=;\nt_ms;eta_mm\n" + rows(1000 * TIME, (1000 * ETA).round(1), separator=";"),
        "t [s],eta [m]\n-,-\n" + rows(TIME, ETA),
        "t,eta,note\n" + rows(TIME, ETA, ['"two, and\nmore lines"'] * 40),
        "زمان،eta\n" + rows(TIME, ETA).translate(str.maketrans("0123456789.,", "۰۱۲۳۴۵۶۷۸۹٫،")),
        "t,eta\n" + rows([f"2024-03-05T10:00:{t:06.3f}" for t in TIME], ETA),
        "t,eta\n" + rows([f"05/03/2024 10:00:{t:06.3f}" for t in TIME], ETA),
        "t eta\n" + rows(TIME, [f"{v:.6E}".replace("E", "D") for v in ETA], separator=" "),
        "t,eta\n" + rows(TIME, [f"({-v})" if v < 0 else v for v in ETA]),
        "t,eta\n" + rows(TIME, [f"{-v}-" if v < 0 else v for v in ETA]),
        "TimeMs,eta\n" + rows(1000 * TIME, ETA),
        "t,eta\n" + rows(TIME, ETA) + "Summary\nN,mean\n40,0.1\n",
    ],
    ids=range(17),
)
def test_ways_of_saving_a_gauge(read, text):
    record = read(text)
    assert_allclose(record.time, TIME, atol=1e-6)
    assert_allclose(record["eta"], ETA, atol=1e-12)


MM = (1000 * ETA).round(1)


@pytest.mark.parametrize(
    ("head", "separator"),
    [
        ("# time [s], eta [mm]", " "),
        ("# time_s,eta_mm", " "),
        ("# time [s] eta [mm]", ","),
        ("time [s]  eta [mm]", "\t"),
        ("Time (s) Wave elevation (mm)", " "),
        ("time,eta\n# s,mm", ","),
        ("time,eta\n#[s],[mm]", ","),
        ("s,mm\ntime,eta", ","),
        ("Time,WG1\nhh:mm:ss,mm", ","),
        ('"TOA5","Flume"\n"TIMESTAMP","WG1"\n"TS","mm"\n"","Smp"', ","),
        ("زمان (ثانیه),eta (میلی‌متر)", ","),
    ],
)
def test_ways_of_giving_a_unit(read, head, separator):
    time = [f"10:00:{t:06.3f}" for t in TIME] if "WG1" in head else TIME
    assert_allclose(read(f"{head}\n" + rows(time, MM, separator=separator))["eta"], ETA)


def test_a_header_that_leaves_out_the_row_names(read):
    text = '"time" "eta_mm"\n' + rows([f'"{n}"' for n in range(1, 41)], TIME, MM, separator=" ")
    assert_allclose(read(text).to_frame().reset_index(), np.c_[TIME, ETA])


def test_each_channel_uses_the_clock_before_it(read):
    late = np.append(TIME[:30] + 0.25, [""] * 10)
    u = np.append(np.cos(TIME[:30] + 0.25), [""] * 10)
    record = read("Time [s],eta,Time [s],u\n" + rows(TIME, ETA, late, u))
    assert_allclose(record["u"][2:32], np.cos(TIME[2:32]), atol=1e-9)
    warm = read("t,eta,T,u\n" + rows(TIME, ETA, 20 + TIME // 2, ETA))
    assert_allclose(warm["u"], ETA)


def test_with_no_time_column_an_empty_cell_is_a_sample(read):
    gappy = pd.DataFrame({"eta": np.where(np.arange(40) // 3 == 4, np.nan, ETA)})
    assert_allclose(read(gappy.to_csv(index=False), rate=8)["eta"], gappy.eta)
    assert_allclose(read(gappy.assign(u=gappy.eta).to_csv(index=False), rate=8)["u"], gappy.eta)
    assert read("eta\n" + rows(ETA).replace("\n", "\n\n"), rate=8).warnings == ()


def test_points_added_to_a_digitised_curve_afterwards(read):
    time = np.cumsum(np.random.default_rng(0).uniform(0.02, 0.12, 200))
    time = np.append(np.delete(time, [20, 90]), time[[20, 90]])
    record = read(rows(time, np.sin(time)))
    assert_allclose(record["eta"], np.sin(record.time), atol=2e-3)


GAUGE = "t,eta\n" + rows(TIME, ETA)
NO_TIME_COLUMN = Remedy(o.COLUMNS, {"time": ""})


@pytest.mark.parametrize(
    ("text", "options", "code", "fact"),
    [
        ("# Units: mm\nt,eta\n" + rows(TIME, MM), {}, "units-not-matched", "'# Units: mm'"),
        ("eta\n" + rows(ETA[:9]) + "\n" + rows(ETA[9:]), {"rate": 8}, "blank-line", "11 of a.csv"),
        ("n,eta\n" + rows(np.delete(range(41), 9), ETA), {"rate": 8}, "counter-skips", "after 8"),
        ("eta,t,u,t2\n" + rows(ETA, TIME, ETA, TIME + 1), {}, "second-clock", "'t2'"),
        ("t,eta [mm]\n" + rows(TIME, MM), {"scale": {"eta": 0.001}}, "scaled-twice", "0.001"),
        ("t,eta\n" + rows(np.arange(40) // 10 + TIME / 1000, ETA), {}, "time-in-bursts", "13 Hz"),
        (GAUGE + "5.0\n", {}, "incomplete-line", "42 of a.csv"),
        (GAUGE + "5.0,OVER\n5.125,0\n", {}, "text-in-column", "'OVER' at data row 41"),
        (GAUGE, {"rate": 100}, "rate-not-used", "100 Hz"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_warnings(read, text, options, code, fact):
    assert fact in the(code, read(text, **options).warnings[0])


def test_the_remedy_for_an_unused_rate_works(read):
    assert the("rate-not-used", read(GAUGE, rate=100).warnings).remedies == (NO_TIME_COLUMN,)
    record = read(GAUGE, rate=100, columns=NO_TIME_COLUMN.value)
    assert (record.rate, record.warnings) == (pytest.approx(100), ())


def test_thousands_separators(read):
    cells = [f"{value:,.2f}" for value in FORCE]
    assert_allclose(read("t\tforce\n" + rows(TIME, cells, separator="\t"))["force"], FORCE)
    german = ("t;force\n" + rows(TIME, cells, separator=";")).translate(str.maketrans(".,", ",."))
    assert_allclose(read(german)["force"], FORCE)


def test_one_column_with_decimal_commas(read):
    assert_allclose(read(rows(ETA).replace(".", ","), rate=8, columns={"eta": "a"})["eta"], ETA)


def test_header_in_a_legacy_code_page(read):
    text = "t;Уровень воды в лотке\n" + rows(TIME, ETA, separator=";")
    assert_allclose(
        read(text, encoding="cp1251", columns={"eta": "уровень воды в лотке"})["eta"], ETA
    )


@pytest.mark.parametrize("name", ["Gauge 1 [mm]", "gauge 1", "2", 2])
def test_a_column_has_several_names(read, name):
    record = read("t,Gauge 1 [mm],B\n" + rows(TIME, ETA, FORCE), columns={"eta": name})
    assert_allclose(record["eta"], ETA / 1000)
    assert record.notes == ("'Gauge 1 [mm]' was converted from mm to m.",)


def test_sums_scales_and_overruled_headers(read):
    text = "t,force,drag [kN/m],inertia [N/m],u [V]\n" + rows(TIME, TIME, ETA, FORCE, ETA)
    record = read(text, columns={"force": "drag+inertia"}, scale={"force": -1, "u": 0.5})
    assert_allclose(record["force"], -1000 * ETA - FORCE)
    assert_allclose(record["u"], ETA / 2)
    assert_allclose(record["force (column 2)"], TIME)
    assert (record.units["force"], record.units["u"]) == ("N/m", "")


def test_two_candidates_for_a_role_are_not_guessed_between(read):
    assert "eta" not in read("t,eta,elevation\n" + rows(TIME, ETA, ETA))


def test_files_on_different_clocks(read):
    fine, coarse = np.arange(500) / 50, 2.013 + np.arange(80) / 20
    record = read("t,eta\n" + rows(fine, np.sin(fine)), "t,u\n" + rows(coarse, np.cos(coarse)))
    inside = (fine >= coarse[0]) & (fine <= coarse[-1])
    assert_allclose(record.time, fine, atol=1e-12)
    assert_allclose(record["u"], np.where(inside, np.cos(fine), np.nan), atol=1e-6)


@pytest.mark.parametrize("rate", [30, 40, 256])
def test_rounded_time_is_an_even_clock(read, rate):
    time = np.arange(2000) / rate
    record = read("t,eta\n" + rows(time.round(2), np.sin(time)))
    assert record.rate == pytest.approx(rate, rel=1e-4)
    assert_allclose(record["eta"], np.sin(time), atol=1e-12)


def test_a_dropped_row_does_not_shift_the_clock(read):
    time = np.delete(np.arange(400) / 100, 200)
    record = read("t,eta\n" + rows(time, np.sin(time)))
    assert_allclose(record["eta"], np.sin(np.arange(400) / 100), atol=1e-5)
    assert record.warnings[0].code == "uneven-clock"


@given(st.integers(0, 1000))
def test_a_digitised_curve_is_sorted_and_resampled(read, seed):
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(0.02, 0.12, 200))
    time = np.insert(time, [30, 90], time[[30, 90]])
    time[[50, 51, 120, 122]] = time[[51, 50, 122, 120]]
    record = read(rows(time, np.sin(time)))
    assert_allclose(record["eta"], np.sin(record.time), atol=2e-3)
    assert [warning.code for warning in record.warnings] == ["time-sorted", "uneven-clock"]
    assert "5 of 202 points" in record.warnings[0]


@pytest.mark.parametrize(
    "style", ["%H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p", "%d.%m.%Y %H:%M:%S,%f"]
)
def test_timestamps_run_through_midnight(read, style):
    stamps = pd.Timestamp("2024-03-05 23:59:58") + pd.to_timedelta(TIME, unit="s")
    record = read("stamp;eta\n" + rows(stamps.strftime(style), ETA, separator=";"))
    assert_allclose(record.time, TIME, atol=1e-6)


def test_a_title_may_give_the_rate_the_name_and_the_unit(read):
    text = "% Sampling rate = 0.008 kHz\n% ChannelName: WG2\nUnits: mm\n" + rows(ETA)
    record = read(text)
    assert_allclose(record.to_frame().reset_index(), np.c_[TIME, ETA / 1000])
    assert record.origins == {"eta": "WG2"}
    assert "8 Hz" in the("rate-overruled", read(text, rate=4).warnings)
    with refused("no-time-column") as caught:
        read(text, rows(ETA[:20]))  # Half as long, so perhaps at half the rate.
    assert "b.csv" in str(caught.value)
    assert caught.value.message.remedies == (Remedy(o.RATE), Remedy(o.COLUMNS, {"time": ...}))


LONG = np.c_[np.arange(30_000) / 50, np.random.default_rng(0).normal(size=(30_000, 2)).round(5)]


@pytest.mark.parametrize(
    ("separator", "newline", "title", "middle", "footer"),
    [
        (",", "\n", "", "", ""),
        (";", "\r\n", "Essai n° 7\n\n", "", "End\n"),
        ("\t", "\r", '6" pile\n', "", ""),
        (" ", "\n", "# rig 2\n", "\n", "\n\n"),
        (",", "\n", "", "# paused\n,,\nt,eta,u\n", ""),
        (", ", "\n", "", ",,\n", "600.0\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_large_file_reads_as_a_small_one(
    read, separator, newline, title, middle, footer, encoding
):
    first, second = (rows(*half.T, separator=separator) for half in np.split(LONG, 2))
    text = title + separator.join(["t", "eta", "u\n"]) + first + middle + second + footer
    text = text.replace(".", ",") if separator == ";" else text
    assert len(text) > LEAST_BYTES
    record = read(text.replace("\n", newline), encoding=encoding)
    assert_allclose(record.to_frame().reset_index(), LONG, atol=1e-10)


@pytest.mark.parametrize(("separator", "row"), [(",", "300,1,2,3\n"), (" ", "300 1\n")])
def test_a_bad_row_deep_in_a_large_file_is_named(read, separator, row):
    first, second = (rows(*half.T, separator=separator) for half in np.split(LONG, 2))
    with refused("irregular-row") as caught:
        read(first + row + second)
    assert "15001 of a.csv" in str(caught.value)


@pytest.mark.parametrize(
    ("texts", "options", "code", "facts"),
    [
        ([], {}, "no-file", []),
        ([GAUGE], {"columns": {"u": "ADV"}}, "unknown-column", ["'ADV' for u", "2 'eta'"]),
        ([GAUGE], {"columns": {"time": "clock"}}, "unknown-column", ["'clock' for time"]),
        ([GAUGE], {"columns": {"speed": "2"}}, "unknown-choice", ["role 'speed'"]),
        ([GAUGE], {"scale": {"u": 2}}, "scale-without-channel", ['columns={"u": ...}']),
        ([GAUGE], {"scale": {"eta": 0}}, "zero-scale", ["eta"]),
        ([GAUGE, GAUGE], {"columns": {"u": "eta"}}, "ambiguous-column", ["2 'eta", "4 'eta"]),
        ([GAUGE, "t,u\n" + rows(TIME + 99, ETA)], {}, "no-overlap", ["b.csv from 99 s"]),
        ([GAUGE + "4.875,0\n" * 20], {}, "time-repeats", ["4.875 s", "row 41"]),
        ([GAUGE + "1e9,0\n"], {}, "stray-time", ["row 41"]),
        ([rows(TIME * 1e20, ETA)], {}, "time-too-large", ["4.875e+20 s"]),
        ([GAUGE + "5,0,1\n5.125,0\n"], {}, "irregular-row", ["42 of a.csv", "3 cells"]),
        ([GAUGE.replace("eta", "eta,u")], {}, "header-mismatch", ["3 columns"]),
        ([GAUGE.replace("t,", "t [V],")], {}, "unknown-unit", ["'V'"]),
        (
            ["t,p [m],q [N]\n" + rows(TIME, ETA, ETA)],
            {"columns": {"u": "p+q"}},
            "mixed-units",
            ["'p [m]'", "'q [N]'"],
        ),
        (["1,5\n2,25\n3,5\n"], {}, "ambiguous-comma", ["'1,5'"]),
        (["t\tforce\n1\t1,250\n2\t3,500\n"], {}, "ambiguous-comma", ["'1,250'"]),
        (["0.5,1\nx,y\n0.5,1\n0.5,1\n"], {}, "too-few-rows", ["a.csv"]),  # Each repeats the title.
        ([rows(range(40), ETA)], {}, "no-time-column", ["rate=..."]),
        ([rows(ETA)], {"rate": -1}, "not-positive", ["sampling rate", "-1 Hz"]),
    ],
)
def test_refusals(read, texts, options, code, facts):
    with refused(code) as caught:
        read(*texts, **options)
    assert [fact for fact in facts if fact not in str(caught.value)] == []
