"""The spectra of buoys and wave models. All files are written here, apart from the shared ones."""

import gzip
import json
import sys
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from morisonkit import seas, ui
from tests.conftest import as_json
from tests.driving import choose, upload
from tests.messages import codes, refused, the

F = np.arange(3, 51) / 100
SHAPE = np.exp(-(((F - 0.125) / 0.03) ** 2))
S = SHAPE * 0.25 / np.trapezoid(SHAPE, F)  # Hm0 is 2 m.
ANGLES = np.arange(0, 360, 30)
SPREAD = (1 + np.cos(np.radians(ANGLES))) / 360  # Per degree. Its integral is 1.
BY_DEGREE = np.outer(S, SPREAD)
TIMES = pd.to_datetime(["2020-01-01 00:00", "2020-01-01 06:00"])


@pytest.fixture
def xarray():
    pytest.importorskip("wavespectra", reason="It needs the extra 'spectra'.")
    return pytest.importorskip("xarray")


@pytest.fixture
def read(tmp_path):
    def read(content, name="sea [1].txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return seas.read_spectrum(tmp_path / name, **options)

    return read


def rows(values, mark=" "):
    return "\n".join(mark.join(f"{value:.6g}" for value in np.atleast_1d(row)) for row in values)


def swan(*heights, timed=True):
    """Each argument gives the heights at every site for one time. None stands for no data."""
    sites = len(heights[0])
    lines = ["SWAN   1", *(["TIME", "1"] if timed else []), "LOCATIONS", str(sites)]
    lines += [rows((x, 0) for x in range(sites)), "AFREQ", str(F.size), rows(F)]
    lines += ["NDIR", "12", rows(ANGLES), "QUANT", "1", "VaDens", "m2/Hz/degr", "-99"]
    for time, at_sites in zip(TIMES, heights, strict=False):
        lines += [f"{time:%Y%m%d.%H%M%S}"] if timed else []
        for height in at_sites:
            lines += ["FACTOR", str(height**2 / 4), rows(BY_DEGREE)] if height else ["NODATA"]
    return "\n".join(lines) + "\n"


def spotter_csv():
    names = ("varianceDensity", "direction", "directionalSpread", "a1", "b1", "a2", "b2")
    columns = {"f": F} | dict.fromkeys(names, S)
    cells = {f"{name}_{n}": value for name in columns for n, value in enumerate(columns[name])}
    return pd.DataFrame([{"Epoch Time": 1e9, "Peak Period (s)": 8} | cells]).to_csv(index=False)


def spotter_json():
    names = ("varianceDensity", "direction", "directionalSpread", "a1", "b1", "a2", "b2")
    spectrum = {"frequency": F.tolist()} | dict.fromkeys(names, S.tolist())
    waves = [{"timestamp": "2020-01-01T00:00:00.000Z", "peakPeriod": 8}]
    return json.dumps({"data": {"spotterId": "A", "waves": waves, "frequencyData": [spectrum]}})


def triaxys(kind, values):
    return (
        f"TRIAXYS BUOY DATA REPORT\nTYPE = {kind} SPECTRUM\nDATE = 2020-01-01 00:00(UTC)\n"
        f"NUMBER OF FREQUENCIES = {F.size}\nINITIAL FREQUENCY (Hz) = 0.03\n"
        f"FREQUENCY SPACING (Hz) = 0.01\n{values}\n"
    )


DATAWELL = rows([1, 200, 7, S.max(), *[0] * 8]) + "\n"
DATAWELL += rows(([f, s / S.max(), 90, 30, 0, 2] for f, s in zip(F, S, strict=True)), ",")
TEXTS = {
    "SWAN": swan([1], [2]),
    "SWAN, stationary": swan([2], timed=False),
    "SWAN, gzipped": gzip.compress(swan([2]).encode(), mtime=0),
    "Datawell": DATAWELL,
    "Datawell, from Notepad": (DATAWELL + "\n\n").replace("\n", "\r\n").encode("utf-8-sig"),
    "Spotter CSV": spotter_csv(),
    "Spotter JSON": spotter_json(),
    "TRIAXYS": triaxys("NON-DIRECTIONAL", "COLUMN 2 = DENSITY\n" + rows(np.c_[F, S])),
    "TRIAXYS, with north twice": triaxys(
        "DIRECTIONAL",
        "DIRECTION SPACING (DEG) = 30\nROWS = FREQUENCY\n"
        + rows(np.c_[BY_DEGREE, BY_DEGREE[:, 0]]),
    ),
    "Obscape": f"# Timestamp = 1577836800\n# Rows [Hz] = {rows([F], ',')}\n"
    f"# Columns [deg] = 0,30,...,330\n{rows(np.degrees(BY_DEGREE), ',')}",
    "WAVEWATCH III": f"'WAVEWATCH III SPECTRA' {F.size} 12 1 'test'\n{rows([F])}\n"
    f"{rows([np.radians(ANGLES)])}\n20200101 000000\n'A' 1 2 30 0 0 0 0\n"
    + rows(np.degrees(BY_DEGREE).T),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_each_text_format_gives_the_density_that_was_written(xarray, read, kind):
    sea = read(TEXTS[kind])
    assert sea.hm0 == pytest.approx(2, rel=1e-4)
    assert sea.density(F[1:-1]) == pytest.approx(S[1:-1], abs=1e-3)


@pytest.mark.parametrize("kind", ["ww3", "swan", "ndbc", "json", "octopus", "funwave", "netcdf"])
def test_the_files_of_wave_models(xarray, tmp_path, kind):
    path, per_radian = tmp_path / "sea.out", np.degrees(BY_DEGREE)[None, None]
    axes = {"time": TIMES[:1], "frequency": F}
    if kind == "ww3":
        data = {"efth": (("time", "station", "frequency", "direction"), per_radian)}
        xarray.Dataset(data, axes | {"direction": ANGLES}).to_netcdf(path, engine="scipy")
    elif kind == "swan":
        data = {"density": (("time", "points", "frequency", "direction"), per_radian)}
        xarray.Dataset(data, axes | {"direction": np.radians(ANGLES)}).to_netcdf(path)
    elif kind == "ndbc":
        xarray.Dataset({"spectral_wave_density": (tuple(axes), [S])}, axes).to_netcdf(path)
    else:
        axes = {"time": TIMES[:1], "site": [1], "freq": F, "dir": ANGLES}
        data = {"efth": (tuple(axes), BY_DEGREE[None, None])}
        data = xarray.Dataset(data | dict.fromkeys(("lat", "lon"), ("site", [1.0])), axes)
        options = {"clip": False} if kind == "funwave" else {}
        write = data.to_netcdf if kind == "netcdf" else getattr(data.spec, f"to_{kind}")
        if kind == "funwave":
            write = data.isel(time=0, site=0, drop=True).spec.to_funwave
        write(str(path), **options)
    assert seas.read_spectrum(path).hm0 == pytest.approx(2, rel=1e-3)


def test_the_choice_of_time_and_site_is_said(xarray, read):
    text = swan([1, 2, None], [1, 3, 2])
    sea = read(text)
    assert sea.hm0 == pytest.approx(3, rel=1e-4) and "06:00" in sea.name
    assert "2 spectra" in the("highest-spectrum", sea.notes)
    assert "number 2" in the("highest-site", sea.warnings)
    assert read(text, time="2020-01-01T01:00").hm0 == pytest.approx(2, rel=1e-4)
    assert "spectra-left-out" in codes(read(swan([None], [2])).notes)
    assert "UTC" not in read(TEXTS["SWAN, stationary"]).name + read(DATAWELL).name
    panel = ui.sea_panel()
    choose(panel, duration=1200.0, records=10)
    upload(panel, {"run.sp2": text.encode()})
    choose(panel, hour=datetime(2020, 1, 1))
    assert panel.result.spectrum.hm0 == pytest.approx(2, rel=1e-4)
    assert "highest-site" in codes(panel.answer.value + panel.details.value)


def test_spectra_that_cannot_be_read_are_refused_by_name(xarray, read):
    whole = swan([2])
    for text, code, fact in (
        (whole[:300], "unreadable-spectra", "incomplete"),
        (whole[:-500], "no-waves", "no complete spectrum"),
        (whole.replace("VaDens", "AcDens"), "unreadable-spectra", "action density"),
        (whole.replace("NDIR", ""), "unreadable-spectra", "SPEC2D"),
    ):
        with refused(code) as caught:
            read(text)
        caught.match(fact)


def test_the_extra_is_named_if_it_is_missing(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "wavespectra", None)
    with refused("missing-extra") as caught:
        read(DATAWELL)
    caught.match("install spectra")


def test_real_files_have_the_heights_that_others_find(xarray, shared, command):
    import wavespectra

    folder, quick = shared / "formats" / "spectra", ("--duration", 600, "--records", 5)
    stated = float((folder / "datawell.spt").read_text().split()[1]) / 100
    found = as_json(command, "sea", folder / "datawell.spt", *quick)["hm0"]
    assert found == pytest.approx(stated, rel=0.01)
    heights = wavespectra.read_swan(str(folder / "swan.spec")).efth.spec.hs(tail=False)
    found = as_json(command, "sea", folder / "swan.spec", *quick)["hm0"]
    assert found == pytest.approx(float(heights.max()), rel=0.01)


def ndbc(values, style="{:.2f}"):
    lines = [
        f"2020 01 01 {n:02} 40 " + " ".join(map(style.format, r)) for n, r in enumerate(values)
    ]
    return "\n".join([f"#YY  MM DD hh mm {rows([F])}", *lines])


@pytest.mark.parametrize(
    ("low", "high", "style"),
    [(0, 360, "{:.0f}"), (60, 200, "{:.1f}"), (1, 12, "{:.0f}"), (0.1, 0.9, "{:.2f}")],
)
def test_ndbc_directions_and_coefficients_are_known_by_their_values(read, low, high, style):
    values = np.random.default_rng(0).uniform(low, high, (3, F.size))
    values[:, :3] = 999
    with refused("not-a-density") as caught:
        read(ndbc(values, style))
    caught.match("directions")


def test_ndbc_directions_are_known_by_their_name_or_header(read):
    live = "#YY  MM DD hh mm alpha1_1 (freq_1) alpha1_2 (freq_2)\n2020 01 01 00 40 9 (.1) 8 (.2)"
    for text, name in ((live, "a"), (ndbc([S]), "41010d2019.txt"), (ndbc([S]), "41010.swr1")):
        with refused("not-a-density"):
            read(text, name)


@pytest.mark.parametrize(("hs", "tp"), [(0.5, 2.4), (1, 3.5), (2, 8), (16, 15)])
def test_no_real_sea_is_taken_for_directions(read, hs, tp):
    density = seas.jonswap(hs, tp).density(F)
    assert read(ndbc([density], "{:.3f}"), "41010w2019.txt").tp == pytest.approx(tp, rel=0.05)


def test_a_real_file_of_directions_is_refused_under_any_name(read, shared):
    with refused("not-a-density"):
        read((shared / "formats" / "spectra" / "41010d2019part.txt.gz").read_bytes())
