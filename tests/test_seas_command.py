"""Spectra from files, the command `sea`, and its panel."""

import gzip
import re
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd
import pytest

from morisonkit import data, seas, ui
from morisonkit.data.export import record_csv
from tests.conftest import as_json
from tests.driving import choose, upload
from tests.messages import codes, refused, the

SEA = seas.jonswap(2, 8)
F = 1.01 ** np.arange(-90, 250) / 8
QUICK = ("--duration", 600, "--records", 5)
BUOY = """#YY  MM DD hh mm .0500 .1000 .2500
2018 01 01 00 40 0.00 2.50 0.00
2018 01 01 01 40 999.00 999.00 999.00
2018 01 01 02 40 0.00 10.00 0.00
"""
LIVE = """#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) spec_3 (freq_3) ... >
2018 01 01 02 40 9.999 0.000 (0.050) 10.000 (0.100) 0.000 (0.250)
"""


@pytest.fixture
def sea_json(command):
    return partial(as_json, command, "sea")


def table(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options).encode()


def saved(tmp_path, content, name="sea.txt"):
    (path := tmp_path / name).write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return path


@pytest.mark.parametrize(
    ("heads", "factors", "options"),
    [
        (("frequency", "density"), (1, 1), {}),
        (("f", "S(f)"), (1, 1), {}),
        (("f", "Amplitude [m2/Hz]"), (1, 1), {}),
        (("f", "S"), (1, 1), {"sep": ";", "decimal": ","}),
        (("f (Hz)", "S(f) [cm²/Hz]"), (1, 1e4), {"sep": "\t"}),
        (("omega [rad/s]", "S [m^2 s/rad]"), (2 * np.pi, 0.5 / np.pi), {}),
        (("ω", "S"), (2 * np.pi, 0.5 / np.pi), {}),
        (("w [rad/s]", "S [m2/Hz]"), (2 * np.pi, 1), {}),
        (("frequency_hz", "density_m2_per_hz"), (1, 1), {}),
        (("a", "b"), (1, 1), {"header": False}),
    ],
)
def test_a_table_is_read_in_its_own_units(tmp_path, heads, factors, options):
    columns = {heads[0]: F * factors[0], heads[1]: SEA.density(F) * factors[1]}
    sea = seas.read_spectrum(saved(tmp_path, table(columns, **options)))
    assert (sea.hm0, sea.tp) == pytest.approx((2, 8), rel=0.005)
    assert codes(sea.warnings) == ({"assumed-spectrum"} if "header" in options else set())
    assert len(sea.warnings) == ("header" in options)


@pytest.mark.parametrize(
    "content",
    [
        BUOY,
        LIVE,
        gzip.compress(BUOY.encode()),
        BUOY.replace("\n", "\r\n").encode("utf-16"),
        "\n".join(";".join(line.split()) for line in BUOY.replace(".", ",").splitlines()),
        "YY MM DD hh .05 .10 .25\n98 01 01 02 0 10 0",
    ],
    ids=["archive", "real time", "gzip", "utf-16", "spreadsheet", "old"],
)
def test_a_buoy_gives_its_highest_sea(tmp_path, content):
    sea = seas.read_spectrum(saved(tmp_path, content))
    assert (sea.hm0, sea.tp) == pytest.approx((4, 10))


def test_a_buoys_sea_is_chosen_by_time(tmp_path, sea_json):
    path = saved(tmp_path, BUOY)
    assert list(seas.read_ndbc(path)) == [datetime(2018, 1, 1, hour, 40) for hour in (0, 2)]
    result = sea_json(path, "--time", "2018-01-01T04:00+03:30", *QUICK)
    assert result["hm0"] == pytest.approx(2)
    assert the("spectra-left-out", result["notes"]).startswith("1 ")


@pytest.mark.parametrize(
    ("content", "time", "code", "fact"),
    [
        (BUOY, "2019-01-01", "no-spectrum-at-time", "3 hours"),
        (BUOY, "noon", "not-a-time", "'noon'"),
        (
            BUOY + "2018 01 01 03 40 0.00 1.0",
            None,
            "bad-spectrum-row",
            "Line 5 .* 2 densities for 3",
        ),
        (BUOY + "2018 01 01 03 40 0.00 -1 0", None, "bad-spectrum-row", "Line 5 .* is -1"),
        ("#YY MM DD hh mm WDIR WSPD\n2018 01 01 00 40 5 6", None, "not-a-buoy-file", "'WDIR'"),
        pytest.param(
            gzip.compress(BUOY.encode())[:-20], None, "damaged-file", "sea.txt", id="cut gzip"
        ),
        ("frequency,density\n0.1,1\n0.2,x\n0.3,1\n0.4,0", None, "bad-spectrum-row", "row 2"),
        ("frequency,a,b\n0.1,1,1\n0.2,2,2", None, "unclear-density-column", "2 columns"),
        ("frequency [rpm],density\n1,1\n2,2", None, "unknown-unit", "rpm"),
        ("Frequency (Hz),Amplitude (m)\n0.1,0\n0.2,1\n0.3,0", None, "not-a-density", "m2/Hz"),
        ("frequency,Amplitude spectrum\n0.1,0\n0.2,1\n0.3,0", None, "not-a-density", "m2/Hz"),
        ("frequency,S [m]\n0.1,0\n0.2,1\n0.3,0", None, "not-a-density", "m2/Hz"),
        ("frequency,PSD [dB]\n0.1,0\n0.2,1\n0.3,0", None, "not-a-density", "m2/Hz"),
        ("frequency,PSD [dB re 1 m2/Hz]\n0.1,0\n0.2,1\n0.3,0", None, "not-a-density", "m2/Hz"),
        ("period [s],S [m2/Hz]\n5,0\n10,2\n20,0", None, "no-frequency-column", "sea.txt"),
        ("time,Frequency [Hz],eta\n0,1,1\n1,2,-1", None, "not-a-spectrum", "sea.txt"),
        ("time,eta\n0,1\n1,-1", None, "not-a-spectrum", "sea.txt"),
    ],
)
def test_a_bad_file_is_named(tmp_path, content, time, code, fact):
    with refused(code) as caught:
        seas.read_spectrum(saved(tmp_path, content), time=time)
    caught.match(fact)


def test_a_column_that_is_not_named_as_a_density_gets_a_warning(tmp_path):
    sea = seas.read_spectrum(saved(tmp_path, table({"frequency": F, "a": SEA.density(F)})))
    assert "'a' of sea.txt" in the("assumed-density", sea.warnings)


def test_a_regular_wave_is_not_a_sea(tmp_path, sea_json):
    time = np.arange(6000) / 20
    path = saved(tmp_path, table({"time": time, "eta": np.cos(time)}))
    assert "6.28 s" in the("not-a-random-sea", sea_json(path, *QUICK)["warnings"])
    assert seas.from_record(seas.synthesise(seas.jonswap(2, 8, 7), duration=1200)).warnings == ()


def test_a_running_maximum_that_never_rises_has_no_slope(command):
    assert "slope 0 m " in command("sea", "--hs", 4, "--records", 3)[1]


def test_a_month_of_a_real_buoy_has_the_heights_of_its_bands(shared):
    path = shared / "formats" / "ndbc" / "data.txt"
    raw = pd.read_csv(path, sep=r"\s+").iloc[:, 5:]
    heights = 4 * np.sqrt(raw.to_numpy() @ np.gradient(raw.columns.astype(float)))
    assert [sea.hm0 for sea in seas.read_ndbc(path).values()] == pytest.approx(heights, rel=0.005)


def test_a_measured_sea_is_made_again(shared, sea_json):
    result = sea_json(shared / "field" / "sea.dat", *QUICK)
    assert result["hm0"] == pytest.approx(1.89, rel=0.02)
    assert result["tz"] == pytest.approx(2381 / 534, rel=0.03)


def test_the_command_agrees_with_the_library_and_writes_its_files(tmp_path, sea_json):
    out, maxima, report = (tmp_path / name for name in ("a.csv", "b.csv", "c.html"))
    words = "--spectrum jonswap --hs 2 --tp 8 --gamma 3.3 --duration 600 --rate 5 --records 60"
    files = ("--out", out, "--maxima", maxima, "--report", report)
    result = sea_json(*words.split(), "--seed", 3, "--index", 7, "--workers", 2, *files)
    crests = seas.crest_maxima(SEA, duration=600, rate=5, records=60, seed=3)
    assert (result["hm0"], result["warnings"]) == (2, [])
    assert result["crest_max"]["mean"] == pytest.approx(crests.mean(), rel=1e-12)
    assert result["crest_max"]["median"] == pytest.approx(np.median(crests), rel=1e-12)
    assert pd.read_csv(maxima)["crest_max"].to_numpy() == pytest.approx(crests)
    record = data.read_record(out)
    assert record.simulated
    assert record["eta"].max() == pytest.approx(crests[7])
    assert "Simulated" in report.read_text(encoding="utf-8")


def test_the_table_says_when_there_are_too_few_records(command):
    status, out, _ = command("sea", "--hs", 4.2, "--duration", 600, "--records", 50)
    assert status == 0
    assert "92%" in the("few-records", out)
    assert "(--records 59)" in " ".join(out.split())
    assert out.startswith("Simulated")


def test_the_rate_times_a_file_only_if_it_has_no_clock(tmp_path, sea_json):
    record = seas.synthesise(SEA, duration=3000, rate=5)
    timed = sea_json(saved(tmp_path, record_csv(record)), "--rate", 8, *QUICK)
    bare = sea_json(saved(tmp_path, table({"eta": record["eta"]})), "--rate", 5, *QUICK)
    assert (timed["rate"], bare["rate"]) == (8, 5)
    assert "rate-not-used" not in codes(timed["notes"])
    assert timed["tz"] == pytest.approx(bare["tz"])
    assert timed["hm0"] == pytest.approx(2, rel=0.01)
    assert 1 / timed["tp"] == pytest.approx(1 / 8, abs=1 / (24 * 8))  # One step of Welch's.


@pytest.mark.parametrize(
    ("words", "code", "fact"),
    [
        ("--hs -1", "not-positive", "-1 m"),
        ("--spectrum jonswap --hs 4 --tp 10 --gamma 0.5", "out-of-range", "0.5"),
        ("--hs 4 --rate 0.2", "rate-too-low", "--rate 4"),
        ("--hs 4 --duration 1e9", "too-many-samples", "--duration"),
        ("--hs 4 --records 100000000", "too-many-records", "--records"),
        ("--hs 4 --records 0", "not-a-whole-number", "records is 0"),
        ("--hs 4 --workers 0", "out-of-range", "--workers is 0"),
        ("--hs 4 --spectrum pm --gamma 2", "stray-flag", "--gamma"),
        ("--hs 4 --spectrum jonswap", "missing-setting", "--tp"),
        ("--hs 4 --lowpass 1", "stray-flag", "--lowpass"),
        ("--hs 4 missing.csv", "stray-flag", "--hs"),
        ("missing.csv", "cannot-open", "missing.csv"),
        ("", "missing-setting", "--hs"),
    ],
)
def test_bad_options_exit_with_a_message(command, words, code, fact):
    status, out, err = command("sea", *words.split())
    assert (status, out) == (2, "")
    assert code in codes(err)
    assert fact in err


def test_the_panel_agrees_with_the_library_when_it_reuses_its_records():
    panel = ui.sea_panel()
    choose(panel, spectrum="jonswap", duration=1200.0, record="highest", repeats=True)
    for change in ({"hs": 2.0}, {"tp": 8.0}, {"seed": "4"}, {"view": "checks"}):
        choose(panel, **change)
    expected = seas.study(SEA, duration=1200, repeats=3, seed=4).crests.maxima
    choose(panel, hs=3.0)
    assert panel.result.crests.maxima == pytest.approx(1.5 * expected)
    assert panel.result.record["eta"].max() == pytest.approx(1.5 * expected.max())
    shown = re.search(r'data-value="crest_median">([^<]+)<', panel.answer.value)[1]
    assert float(shown) == pytest.approx(1.5 * np.median(expected), abs=0.0051)


def test_the_panel_opens_files_and_keeps_their_names_as_text():
    panel = ui.sea_panel()
    choose(panel, duration=1200.0, records=10)
    spectrum = next(b for b in panel._below.children[1].children if "spectrum" in b.label)._make()
    upload(panel, {"<i>.csv": spectrum})
    assert panel.result.spectrum.hm0 == pytest.approx(4.2, rel=1e-3)
    assert "&lt;i&gt;.csv" in panel.answer.value
    upload(panel, {"buoy.txt": BUOY.encode()})
    choose(panel, hour=datetime(2018, 1, 1, 0, 40))
    assert panel.result.spectrum.hm0 == pytest.approx(2)
    upload(panel, {"run.csv": record_csv(seas.synthesise(SEA, duration=3000))})
    choose(panel, scale_eta="0.5")
    assert panel.result.spectrum.hm0 == pytest.approx(1, rel=0.03)
    upload(panel, {"empty.csv": b""})
    assert panel.result is None
    assert "empty-file" in codes(panel.answer.value)
