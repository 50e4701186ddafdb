"""The load on a pile, against closed forms, direct sums and HydroDyn."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special

from morisonkit import coefficients, data, flume, loads, seas, ui
from morisonkit._core import options as o
from morisonkit.data.export import record_csv
from morisonkit.kinematics import AiryWave, StokesWave, StreamWave
from morisonkit.loads import Pile
from tests.conftest import as_json
from tests.driving import choose, upload
from tests.messages import codes, refused, the
from tests.reference import SumOfWaves, morison
from tests.validation_seas import airy_closed_forms, hydrodyn_errors

G, RHO = 9.81, 1000.0
SEA = seas.jonswap(4, 10)
THIN = Pile(0.5, cd=1, cm=2)
WATER = ("--diameter", 0.5, "--depth", 30)


@pytest.fixture
def loads_json(command):
    return partial(as_json, command, "loads")


def away_from(level, profile):
    """Return the force without the two rows at the end of the growth, where it has a step."""
    return profile["force"][np.abs(profile.index - level) > 1e-9]


@given(st.floats(0.01, 0.4), st.floats(2, 20), st.floats(1, 2000), st.floats(0.05, 3))
@settings(max_examples=30)
def test_airy_loads_match_the_closed_forms(share, period, depth, diameter):
    wave = AiryWave(share * min(depth, 0.3 * period**2), period, depth)
    pile = Pile(diameter, cd=0.9, cm=1.7)
    series = loads.wave_load(pile, wave, surface="still").series
    for name, expected in airy_closed_forms(pile, wave, series.index.to_numpy()).items():
        assert np.abs(series[name] - expected).max() < 1e-5 * expected.max()


@pytest.mark.parametrize("theory", [AiryWave, StokesWave, StreamWave])
def test_the_load_to_the_moving_surface_is_the_integral_of_morisons_equation(theory):
    wave = theory(6, 9, 20, current=0.7)
    pile = Pile(1, cd=1.1, cm=1.8, growth=0.1, growth_depth=2)
    load = loads.wave_load(pile, wave, surface="moving", density=1025)

    def force(z, t):
        u, a = wave.velocity(z=z, t=t)[0], wave.acceleration(z=z, t=t)[0]
        width = np.where(z > -2, 1.2, 1.0)
        return 1025 * (0.55 * width * u * abs(u) + 1.8 * np.pi * width**2 / 4 * a)

    for t, row in load.series.iloc[::40].iterrows():
        z = np.linspace(-20, row["eta"], 20001)
        shear, moment = integrate.trapezoid([force(z, t), force(z, t) * (z + 20)], z)
        assert row["base_shear"] == pytest.approx(shear, abs=2e-4 * load.base_shear_max)
        assert row["moment"] == pytest.approx(moment, abs=2e-4 * load.moment_max)
    profile = away_from(-2, load.profile)
    assert len(profile) == len(load.profile) - 2
    assert profile.to_numpy() == pytest.approx(force(profile.index.to_numpy(), load.time))


@pytest.mark.parametrize("growth_depth", [0.1, 0.7, 2.0, 7.3])
def test_a_profile_has_exact_ends(growth_depth):
    """The ends are copied and not computed, so these comparisons may be exact."""
    pile = Pile(1, cd=1, cm=1, growth=0.1, growth_depth=growth_depth)
    for load in (
        loads.wave_load(pile, StokesWave(6, 9, 20.3)),
        loads.current_load(pile, 1, depth=20.3),
        loads.sea_load(pile, SEA, depth=20.3, current=1, duration=100, records=1).worst,
    ):
        z, surface = load.profile.index.to_numpy(), load.series["eta"].loc[load.time]
        ends = z[[0, z.size // 2 - 1, z.size // 2, -1]].tolist()
        assert ends == [-20.3, -growth_depth, -growth_depth, surface]
        assert (np.diff(z) >= 0).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_current_alone_gives_250_newtons_a_metre(sign, loads_json):
    load = loads.current_load(Pile(0.5, cd=1), sign * 1.0, depth=10)
    assert load.profile["force"].tolist() == pytest.approx([sign * 250] * 2)
    assert (load.base_shear_max, load.moment_max) == pytest.approx((2500, 12500))
    for wave in ((), ("--height", 0, "--period", 8)):
        result = loads_json(*WATER, "--cd", 1, "--cm", 2, "--current", sign, *wave)
        assert result["base_shear_range"] == pytest.approx([sign * 7500] * 2)
    ripple = loads.wave_load(THIN, AiryWave(1e-6, 8, 10, current=sign))
    assert ripple.profile["force"].to_numpy() == pytest.approx(sign * 250, rel=1e-4)


def test_drag_takes_the_sum_of_current_and_wave_velocity():
    wave = AiryWave(2, 8, 10, current=1.0)
    k = wave.wavenumber
    at_bed = (2 * np.pi / 8 - k) / np.sinh(10 * k)
    drag = loads.wave_load(Pile(0.5, cd=1, cm=0), wave).profile["drag"]
    assert drag.iloc[0] == pytest.approx(250 * (1 + at_bed) ** 2)


def test_hydrodyn_is_matched_from_its_elevation_alone(shared):
    assert max(hydrodyn_errors(shared)) < 0.01


def test_maccamy_and_fuchs_tends_to_two_for_a_thin_pile():
    assert loads.maccamy_fuchs([0, 1e-4], 1.0) == pytest.approx(2, abs=1e-6)
    wave = AiryWave(1, 10, 30)
    plain, corrected = (Pile(0.1, cd=0, cm=2, diffraction=on) for on in (False, True))
    expected = loads.wave_load(plain, wave).base_shear_max
    assert loads.wave_load(corrected, wave).base_shear_max == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("diameter", [5, 15, 40])
def test_diffraction_gives_the_pressure_of_the_scattered_wave(diameter):
    """The load is the pressure of the incident wave and an outgoing one, summed round the pile."""
    wave, radius = AiryWave(1, 6, 30), diameter / 2
    k = wave.wavenumber
    x, angle, m = k * radius, np.linspace(0, 2 * np.pi, 64, endpoint=False), np.arange(20)[:, None]
    modes = special.jv(m, x) - special.jvp(m, x) / special.h1vp(m, x) * special.hankel1(m, x)
    run_up = np.sum(np.where(m, 2, 1) * 1j**m * modes * np.cos(m * angle), axis=0)
    force = (
        -RHO * G / 2 * np.tanh(30 * k) / k * 2 * np.pi * radius * np.mean(run_up * np.cos(angle))
    )
    pile, time = Pile(diameter, cd=0, cm=2, diffraction=True), np.arange(2400) / 10
    record = data.Record(time, {"eta": wave.elevation(t=time)})
    under = loads.record_load(pile, record, depth=30, surface="still").series.iloc[600:1800]
    for series in (loads.wave_load(pile, wave).series, under):
        expected = (force * np.exp(-1j * wave.omega * series.index.to_numpy())).real
        assert series["base_shear"].to_numpy() == pytest.approx(expected, abs=2e-3 * abs(force))


@pytest.mark.parametrize("growth_depth", [None, 1.0, 8.0])
def test_a_sea_load_is_the_direct_sum_with_wheelers_stretching(growth_depth):
    sea, current = seas.tabulated([0.05, 0.1, 0.3], [0, 8, 0]), 0.6
    pile = Pile(0.8, cd=1, cm=2, growth=0.1, growth_depth=growth_depth)
    worst = loads.sea_load(pile, sea, depth=20, current=current, duration=100, records=3).worst
    eta = worst.series["eta"].to_numpy()
    amplitude, omega = 2 * np.fft.rfft(eta)[1:35] / eta.size, 2 * np.pi * np.arange(1, 35) / 100

    def dispersion(k, w):
        return np.sqrt(G * k * np.tanh(20 * k)) + k * current - w

    k = np.array([optimize.brentq(dispersion, 1e-6, 9, (w,)) for w in omega])

    def force(z, t, surface):
        level = (z[:, None] + 20) / (1 + surface / 20)
        parts = amplitude * (omega - k * current) * np.cosh(k * level) / np.sinh(20 * k)
        phasor = np.exp(1j * omega * t)
        u, a = current + (parts @ phasor).real, (parts @ (1j * omega * phasor)).real
        width = np.where(z > -(growth_depth or 99), 1.0, 0.8)
        return RHO * (width / 2 * u * abs(u) + np.pi * width**2 / 2 * a)

    for t, row in worst.series.iloc[::23].iterrows():
        f = force(z := np.linspace(-20, row["eta"], 2001), t, row["eta"])
        shear, moment = integrate.trapezoid([f, f * (z + 20)], z)
        assert row["base_shear"] == pytest.approx(shear, abs=2e-3 * worst.base_shear_max)
        assert row["moment"] == pytest.approx(moment, abs=2e-3 * worst.moment_max)
    profile = away_from(-(growth_depth or 99), worst.profile)
    expected = force(profile.index.to_numpy(), worst.time, worst.series["eta"].loc[worst.time])
    assert profile.to_numpy() == pytest.approx(expected, abs=1e-6 * abs(expected).max())


def test_linearised_drag_is_gaussian_and_misses_the_extreme():
    load = loads.sea_load(
        Pile(0.5, cd=1, cm=0), SEA, depth=30, surface="still", duration=1800, records=40
    )
    f, z = np.linspace(0.04, 1, 500)[:, None], np.linspace(-30, 0, 600)
    k = AiryWave(1e-6, 1 / f, 30).wavenumber
    gain = 2 * np.pi * f * np.cosh(k * (z + 30)) / np.sinh(k * 30)
    sigma = np.sqrt(np.trapezoid(SEA.density(f) * gain**2, f, axis=0))
    response = np.trapezoid(250 * np.sqrt(8 / np.pi) * sigma * gain, z) ** 2 * SEA.density(f[:, 0])
    m0, m2 = (np.trapezoid(response * f[:, 0] ** n, f[:, 0]) for n in (0, 2))
    peaks = 2 * 1800 * np.sqrt(m2 / m0)  # The size counts both directions.
    expected = np.sqrt(2 * m0 * np.log(peaks / np.log(2)))
    assert load.linearised_base_shear.median == pytest.approx(expected, rel=0.07)
    assert load.base_shear_max > 1.7 * load.linearised_base_shear.median


def test_an_ensemble_loads_the_records_of_the_sea_on_any_executor():
    options = {"duration": 300, "records": 6, "seed": 2}
    pile = Pile(3, cd=0, cm=2)
    load = loads.sea_load(pile, SEA, depth=30, **options)
    with ThreadPoolExecutor(2) as pool:
        again = loads.sea_load(pile, SEA, depth=30, executor=pool, **options)
    assert again.to_frame().equals(load.to_frame())
    assert load.linearised_moment.maxima == pytest.approx(load.moment.maxima, rel=1e-12)
    assert load.worst.base_shear_max == pytest.approx(load.base_shear.largest)
    crest = seas.crest_maxima(SEA, **options)[load.to_dict()["index"]]
    assert load.worst.series["eta"].max() == pytest.approx(crest, rel=1e-12)


def test_a_gap_in_a_record_is_left_out():
    record = seas.synthesise(SEA, duration=600)
    whole = loads.record_load(THIN, record, depth=30).series["base_shear"]
    eta = np.where((record.time > 300) & (record.time < 320), np.nan, record["eta"])
    load = loads.record_load(THIN, data.Record(record.time, {"eta": eta}), depth=30)
    shear = load.series["base_shear"]
    assert shear.loc[295:325].isna().all()
    assert (shear - whole).abs().max() < 0.05 * whole.max()
    assert "gap" in codes(load.warnings)


def test_missing_coefficients_come_from_the_guidance():
    wave = AiryWave(2, 6, 100)
    load = loads.wave_load(Pile(0.8, growth=0.1), wave)
    assert load.kc == pytest.approx(2 * np.pi)  # πH/D in deep water.
    assert (load.pile.cd, load.pile.cm) == pytest.approx(loads.guidance(load.kc, roughness=0.01))
    assert "k/D 0.01" in the("from-guidance", load.notes)
    beyond = loads.wave_load(Pile(0.1, cm=1.9), wave)
    assert (beyond.pile.cd, beyond.pile.cm) == pytest.approx((0.65, 1.9))  # KC is 63.
    assert loads.current_load(Pile(1), 1, depth=5).pile.cd == pytest.approx(0.65)


@pytest.mark.parametrize(
    ("kc", "roughness", "cd"),
    [
        (12.5, 0, 0.65 * 1.27846),
        (16, 0.01, 1.05 * 1.37429),
        (26, 0, 0.65 * 1.10),
        (27.5 * 1.05, 0.02, 1.05 * 1.19),
        (87, 0.01, 1.05),
    ],
)
def test_the_guidance_goes_on_above_kc_12(kc, roughness, cd):
    assert loads.guidance(kc, roughness=roughness)[0] == pytest.approx(cd, abs=1e-4)
    load = loads.wave_load(Pile(2 * np.pi / kc, roughness=roughness), AiryWave(2, 6, 100))
    assert load.pile.cd == pytest.approx(cd, abs=1e-4)


@given(st.floats(0, 0.05))
def test_cd_falls_from_its_peak_with_no_large_step(roughness):
    steps = np.diff(loads.guidance(np.arange(12, 70, 0.02), roughness=roughness)[0])
    assert -0.012 < steps.min() <= steps.max() <= 0


@pytest.mark.parametrize(
    "load",
    [
        lambda pile: loads.wave_load(pile, AiryWave(3, 6, 100)),
        lambda pile: loads.current_load(pile, -1.5, depth=30),
        lambda pile: loads.record_load(pile, two_way_record(), depth=5, current=0.8),
        lambda pile: loads.sea_load(pile, SEA, depth=30, records=2, duration=200),
    ],
)
def test_the_guidance_gets_a_warning_below_its_reynolds_range(load):
    small = load(Pile(0.3, cm=2))
    assert the("below-guidance", small.warnings).remedies == ((o.CD, ...),)
    for pile in (Pile(1.5), THIN):
        assert "below-guidance" not in codes(load(pile).warnings)


def two_way_record(current=0.0):
    ahead, back = two_way_sea(current)
    places = {"eta": 0, "B": -1.5, "C": -4}
    return data.Record(ahead.time, {n: ahead.eta(x) + back.eta(-x) for n, x in places.items()})


def two_way_sea(current):
    """The reflected waves are seen in a mirror."""
    return SumOfWaves(0, current=current), SumOfWaves(1, current=-current, hs=0.6)


@pytest.mark.parametrize("current", [0, 0.3])
def test_further_gauges_give_the_load_under_reflected_waves(current):
    ahead, back = two_way_sea(current)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    truth = 0
    for z, dz in zip(2.5 * (nodes - 1), 2.5 * weights, strict=True):
        u, _, a = np.subtract(ahead.motion(z), back.motion(z))
        truth += dz * morison(u - current, a, 0.5, 1, 2)
    water = {"depth": 5, "current": current, "surface": "still"}
    allowed, ignored = (
        loads.record_load(THIN, two_way_record(current), gauges=gauges, **water).series.base_shear
        for gauges in ({"B": -1.5, "C": -4}, None)
    )
    assert (allowed - truth).std() < 0.03 * truth.std() < 0.1 * (ignored - truth).std()


def test_the_command_and_the_panel_take_further_gauges(tmp_path, loads_json, command):
    record = two_way_record()
    right = loads.record_load(THIN, record, depth=5, gauges={"B": -1.5, "C": -4}).base_shear_max
    volts = pd.DataFrame({"time": record.time} | {n: 2 * record[n] for n in ("eta", "B", "C")})
    volts.to_csv(path := tmp_path / "run.csv", index=False)
    pile = ["--diameter", 0.5, "--depth", 5, "--cd", 1, "--cm", 2]
    gauges, saved = ["--gauge", "B=-1.5", "--gauge", "C=-4"], tmp_path / "rig.toml"
    found = loads_json(path, *pile, *gauges, "--scale", "eta=0.5", "--save-setup", saved)
    assert found["base_shear_max"] == pytest.approx(right)
    assert "reflection-allowed" in codes(found["notes"])
    assert loads_json(path, *pile, "--setup", saved)["base_shear_max"] == pytest.approx(right)
    for flow in (["--hs", 1], ["--height", 1, "--period", 5], [path, "--records", 2]):
        assert "--gauge" in the("stray-flag", command("loads", *flow, *pile, *gauges)[2])
    panel = ui.loads_panel()
    upload(panel, {file.name: file.read_bytes() for file in (path, saved)})
    choose(panel, diameter=0.5, depth=5.0)
    assert panel.result.base_shear_max == pytest.approx(right)
    for typed, code in {
        "B": "not-a-pair",
        "B=1 C=2": "not-a-pair",
        "B=1,500": "ambiguous-comma",
        "B=1.2.3": "not-a-number",
    }.items():
        choose(panel, gauges=typed)
        assert code in codes(panel.answer.value)


def test_the_guidance_gets_a_warning_under_a_single_group_of_waves():
    time = np.arange(4000) / 10
    record = data.Record(time, {"eta": np.cos(time) * (0.01 + np.exp(-(((time - 200) / 6) ** 2)))})
    for pile, warned in ((Pile(0.5), True), (THIN, False)):
        warnings = loads.record_load(pile, record, depth=30).warnings
        assert ("isolated-wave" in codes(warnings)) == warned


def test_coefficients_come_from_a_fit_or_its_json(tmp_path, loads_json):
    fit = coefficients.fit(flume.simulate(duration=200), diameter=0.21)
    best = fit.methods["ls-ts"]
    pile = Pile(0.5).with_fit(fit)
    assert (pile.cd, pile.cm) == (best.cd, best.cm)
    assert "(simulated)" in pile.notes[0]
    (path := tmp_path / "fit.json").write_text(json.dumps(fit.to_dict()), encoding="utf-16")
    result = loads_json(*WATER, "--height", 2, "--period", 8, "--fit", path, "--cm", 2)
    assert (result["cd"], result["cm"]) == (best.cd, 2)
    assert Pile(0.5).with_fit(json.loads(json.dumps(fit.to_dict(), sort_keys=True))) == pile
    partial_fit = Pile(0.5).with_fit(fit.to_dict() | {"determines": ["cm"]})
    assert partial_fit.cd is None
    assert the("not-in-fit", partial_fit.warnings).remedies == ((o.CD, ...),)
    with refused("not-a-fit"):
        Pile(0.5).with_fit({"methods": 3})


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("--diameter 12 --depth 30 --height 1 --period 4", "not-slender"),
        ("--diameter 12 --depth 30 --height 1 --period 4 --diffraction", "nonlinear-diffraction"),
        ("--diameter 1 --depth 5 --height 2 --period 12 --theory airy", "high-ursell"),
        ("--diameter 1 --depth 6 --hs 3.5 --tp 9", "largest-waves-break"),
        ("--diameter 1 --depth 5 --hs 1.5 --tp 12", "high-ursell"),
        ("--diameter 1 --depth 30 --hs 1 --tp 6 --current -1.5", "blocked-energy"),
    ],
)
def test_a_load_outside_the_methods_range_gets_a_warning(loads_json, words, code):
    few = ("--records", 2, "--duration", 600) if "--hs" in words else ()
    assert code in codes(loads_json(*words.split(), *few)["warnings"])


@pytest.mark.parametrize(
    ("words", "code", "fact"),
    [
        ("--height -1 --period 8", "not-positive", "-1 m"),
        ("--height 12 --period 5", "breaking-wave", "12 m"),
        ("--hs 15 --tp 5", "breaking-wave", "Hs 15 m"),
        ("--hs 1 --tp 3 --current -2", "blocked-wave", "-2 m/s"),
        ("--hs 4 --duration 1e6", "too-many-samples", "2,000,000"),
        ("--hs 4 --records 999999", "too-many-records", "999,999"),
        ("--hs 4 --height 2", "stray-flag", "--height"),
        ("--height 2 --period 8 --seed 0", "stray-flag", "--seed"),
        ("--height 2", "missing-setting", "--period"),
        ("--current 1 --cd -1", "out-of-range", "drag coefficient is -1"),
        ("--current 1 --density 0", "not-positive", "density is 0"),
        ("--current 1 --growth-depth 3", "stray-flag", "(--growth)"),
        ("--current 1 --fit missing.json", "cannot-open", "missing.json"),
    ],
)
def test_bad_options_exit_with_a_message(command, words, code, fact):
    status, out, err = command("loads", *WATER, *words.split())
    assert (status, out) == (2, "")
    assert code in codes(err)
    assert fact in err


def test_the_command_agrees_with_the_library_and_writes_its_files(tmp_path, loads_json, command):
    out, maxima, report = (tmp_path / name for name in ("a.csv", "b.csv", "c.html"))
    pile = (*WATER, "--cd", 1, "--cm", 2)
    result = loads_json(*pile, "--theory", "stokes5", "--height", 5, "--period", 9, "--out", out)
    assert result["moment_max"] == pytest.approx(
        loads.wave_load(THIN, StokesWave(5, 9, 30)).moment_max, rel=1e-12
    )
    assert pd.read_csv(out)["base_shear"].max() == pytest.approx(result["base_shear_max"])
    sea = ("--spectrum", "jonswap", "--hs", 4, "--tp", 10, "--duration", 300, "--records", 7)
    result = loads_json(*pile, *sea, "--maxima", maxima, "--out", out, "--report", report)
    load = loads.sea_load(THIN, SEA, depth=30, duration=300, records=7)
    assert result["base_shear_max"] == pytest.approx(load.base_shear_max, rel=1e-12)
    assert pd.read_csv(maxima)["moment"].median() == pytest.approx(result["moment_max"])
    assert data.read_record(out).simulated
    assert "Simulated" in report.read_text(encoding="utf-8")
    text = command("loads", *pile, *sea)[1]
    assert "simulated" in text.splitlines()[0]
    assert f"{1 - load.linearised_base_shear.median / load.base_shear_max:.0%} too low" in text
    gauge = out.with_name("gauge.csv")
    gauge.write_bytes(record_csv(record := seas.synthesise(SEA, duration=600)))
    expected = loads.record_load(THIN, record, depth=30).moment_max
    assert loads_json(gauge, *pile)["moment_max"] == pytest.approx(expected)
    assert loads_json(gauge, *pile, *sea[-4:])["records"] == 7
    assert "output-is-input" in codes(command("loads", gauge, *pile, "--out", gauge)[2])


def test_a_rate_that_has_no_effect_gets_a_note(tmp_path, loads_json):
    record = seas.synthesise(SEA, duration=300, rate=4)
    (timed := tmp_path / "timed.csv").write_bytes(record_csv(record))
    pd.DataFrame({"eta": record["eta"]}).to_csv(bare := tmp_path / "bare.csv", index=False)
    plain, noted = loads_json(timed, *WATER), loads_json(timed, *WATER, "--rate", 8)
    assert noted["moment_max"] == pytest.approx(plain["moment_max"], rel=1e-12)
    assert re.search("8 Hz .* 4 Hz", the("rate-not-used", noted["notes"]))
    for words in ((timed,), (bare, "--rate", 4), (timed, "--rate", 8, "--records", 1)):
        assert "rate-not-used" not in codes(loads_json(*words, *WATER)["notes"])


def test_the_panel_agrees_with_the_library():
    panel = ui.loads_panel()
    choose(panel, height=5.0, diameter=0.5)
    expected = loads.wave_load(THIN, StreamWave(5, 10, 30)).moment_max
    assert panel.result.moment_max == pytest.approx(expected, rel=1e-12)
    choose(panel, records=10, duration=1200.0, spectrum="jonswap", hs=4.0, tp=10.0, mode="sea")
    load = loads.sea_load(THIN, SEA, depth=30, duration=1200, records=10)
    assert panel.result.to_frame().equals(load.to_frame())
    upload(panel, {"<b>.csv": record_csv(record := seas.synthesise(SEA, duration=600))})
    expected = loads.record_load(THIN, record, depth=30).moment_max
    assert panel.result.moment_max == pytest.approx(expected)
    assert "&lt;b&gt;.csv" in panel.answer.value


@pytest.mark.parametrize(
    "level", [lambda t: 0.01 * np.sin(2 * np.pi * t / 40), lambda t: 0.03 * t / 600]
)
def test_a_seiche_or_a_drift_leaves_the_load_as_it_was(level):
    sea = seas.synthesise(seas.jonswap(0.15, 1.6), duration=600, rate=20)
    moved = data.Record(sea.time, {"eta": sea["eta"] + level(sea.time)})
    still, load = (loads.record_load(Pile(0.03, cd=1, cm=2), r, depth=1) for r in (sea, moved))
    assert load.base_shear_max == pytest.approx(still.base_shear_max, rel=0.02)
    assert ["slow-level-removed" in codes(r.notes) for r in (still, load)] == [False, True]


def test_a_crop_that_leaves_out_the_highest_crest_gets_a_warning(shared, loads_json):
    path = shared / "field/NewYearWave.mat"
    words = (path, "--diameter", 1, "--depth", 70, "--cd", 1, "--cm", 2, "--end")
    warned = [
        "highest-crest-left-out" in codes(loads_json(*words, end)["warnings"]) for end in (280, 400)
    ]
    assert warned == [True, False]


@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda: loads.record_load(THIN, np.ones(99), depth=30), "wrong-type", "Record"),
        (lambda: loads.wave_load(1.0, AiryWave(1, 8, 30)), "wrong-type", "Pile"),
        (lambda: loads.current_load(THIN, [1, 2], depth=30), "several-numbers", "'current'"),
        (lambda: Pile([1, 2]), "several-numbers", "'diameter'"),
        (
            lambda: loads.morison_force([1, 2], [1, 2, 3], diameter=1, cd=1, cm=2),
            "shape-mismatch",
            "(3,)",
        ),
        (lambda: coefficients.fit("run.csv", diameter=1), "wrong-type", "read_record"),
        (lambda: data.inspect(pd.DataFrame()), "wrong-type", "read_record"),
    ],
)
def test_a_value_of_the_wrong_type_is_named(call, code, fact):
    with refused(code) as caught:
        call()
    assert fact in str(caught.value)


def test_a_density_in_tonnes_gets_a_warning():
    found = [loads.current_load(THIN, 1, depth=9, density=rho).warnings for rho in (1025, 1.025)]
    assert [len(warnings) for warnings in found] == [0, 1]
    assert "1.025 kg/m³" in the("odd-density", found[1])
