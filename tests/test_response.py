"""A pile's response and its fatigue, against closed forms, `solve_ivp` and the ASTM's example."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal

from morisonkit import data, loads, seas
from morisonkit.kinematics import AiryWave, StreamWave
from morisonkit.loads import Pile, count_cycles, pile_response, record_load, wave_load
from tests.conftest import as_json
from tests.messages import codes, refused

WAVE = AiryWave(4, 9, 20)
THIN, NO_DRAG = Pile(0.5, cd=1, cm=2), Pile(1, cd=0, cm=2)
MODE = {"natural_period": 3, "damping": 0.02}
FLAGS = ("--diameter", 0.5, "--depth", 20, "--cd", 1, "--cm", 2)


def closed_form(ratio, damping):
    return 1 / np.hypot(1 - ratio**2, 2 * damping * ratio)


def sine_record(period, duration, rate=10):
    time = np.arange(duration * rate) / rate
    return data.Record(time, {"eta": 0.5 * np.cos(2 * np.pi * time / period + 1)})


def integrated(flow, times, natural_period, damping, stiffness):
    """Integrate from rest, for the thin pile in 20 m. `flow` gives the surface, or u and a."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    omega, share = 2 * np.pi / natural_period, (1 + nodes) / 2

    def slope(t, state):
        height, u, a = flow(t, share)
        relative = u - share * height * state[1]
        force = 250 * relative * np.abs(relative) + 125 * np.pi * a
        moment = weights @ (force * share) * height**2 / 2
        return state[1], omega**2 * (moment / stiffness - state[0]) - 2 * damping * omega * state[1]

    found = integrate.solve_ivp(slope, (0, times[-1]), [0, 0], t_eval=times, rtol=1e-5, atol=1e-9)
    return stiffness * found.y[0]


def linear_flow(waves, moving):
    """Return the flow under Airy waves, by Wheeler's stretching if the surface is `moving`."""
    size, omega, k = np.transpose([[w.height / 2, w.omega, w.wavenumber] for w in waves])
    current = waves[0].current

    def flow(t, share):
        gain = size * (omega - k * current) * np.cosh(20 * k * share[:, None]) / np.sinh(20 * k)
        height = 20 + (size @ np.cos(omega * t) if moving else 0)
        return height, current + gain @ np.cos(omega * t), -gain @ (omega * np.sin(omega * t))

    return flow


def rms_error(found, expected):
    return np.sqrt(np.mean((found - expected) ** 2) / np.mean(expected**2))


@pytest.fixture
def loads_json(command):
    return partial(as_json, command, "loads")


@given(st.floats(0.05, 3), st.floats(0.001, 0.9), st.sampled_from([None, 1e9]))
@settings(max_examples=30)
def test_with_no_drag_the_amplification_is_the_closed_form(ratio, damping, stiffness):
    load = wave_load(NO_DRAG, WAVE)
    found = pile_response(load, natural_period=9 * ratio, damping=damping, stiffness=stiffness)
    assert found.amplification == pytest.approx(closed_form(ratio, damping), rel=0.001)
    assert found.moment_max == pytest.approx(found.amplification * load.moment_max)


def test_both_curves_are_the_closed_form():
    found = pile_response(wave_load(NO_DRAG, AiryWave(0.2, 9, 20)), **MODE)
    curve = found.against_period()["amplification"]
    assert curve.to_numpy() == pytest.approx(closed_form(3 / curve.index, 0.02), rel=0.001)
    assert (curve.idxmax(), curve.max()) == pytest.approx((3, 25), rel=0.001)
    curve = found.against_natural_period()["amplification"]
    assert curve.to_numpy() == pytest.approx(closed_form(curve.index / 9, 0.02), rel=0.001)


@pytest.mark.parametrize("natural_period", [2, 5.4, 6, 7, 15])
def test_a_records_start_up_is_left_out(natural_period):
    load = record_load(NO_DRAG, sine_record(6, 900), depth=20, surface="still")
    found = pile_response(load, natural_period=natural_period, damping=0.04)
    assert found.amplification == pytest.approx(closed_form(natural_period / 6, 0.04), rel=0.005)
    assert "start-up-left-out" in codes(found.notes) and found.warnings == ()


def test_a_record_that_is_too_short_to_settle_gets_a_warning():
    load = record_load(NO_DRAG, sine_record(6, 100), depth=20)
    assert "not-steady" in codes(pile_response(load, natural_period=6, damping=0.01).warnings)


@pytest.mark.parametrize("background", [0, 0.05])
def test_a_large_group_early_in_a_record_is_kept(background):
    time = np.arange(6000) / 10
    size = background + np.exp(-(((time - 60) / 10) ** 2))
    load = record_load(NO_DRAG, data.Record(time, {"eta": size * np.cos(time)}), depth=20)
    found = pile_response(load, natural_period=2, damping=0.003)
    assert found.moment_max / load.moment_max == pytest.approx(closed_form(1 / np.pi, 0), rel=0.02)


@pytest.mark.parametrize(
    ("natural_period", "stiffness", "current"), [(3, 2e7, 0), (9, 2e6, 0.7), (9, 1e5, 0)]
)
def test_drag_on_the_relative_velocity_matches_solve_ivp(natural_period, stiffness, current):
    wave, mode = AiryWave(4, 9, 20, current=current), (natural_period, 0.03, stiffness)
    load = wave_load(THIN, wave)
    found = pile_response(load, natural_period=natural_period, damping=0.03, stiffness=stiffness)
    expected = integrated(linear_flow([wave], False), 90 + load.series.index.to_numpy(), *mode)
    assert rms_error(found.series["response"], expected) < 0.005


def test_a_record_with_a_moving_surface_matches_solve_ivp():
    waves, time = (
        [AiryWave(3, 9, 20), AiryWave(2, 7, 20), AiryWave(0.3, 3.1, 20)],
        np.arange(1500) / 10,
    )
    record = data.Record(time, {"eta": sum(wave.elevation(t=time) for wave in waves)})
    found = pile_response(record_load(THIN, record, depth=20), **MODE, stiffness=2e7)
    expected = integrated(linear_flow(waves, True), time[600:1000], 3, 0.02, 2e7)
    assert rms_error(found.series["response"].iloc[600:1000], expected) < 0.005
    assert pickle.loads(pickle.dumps(found)).moment_max == found.moment_max


def test_drag_resonates_at_three_times_the_wave_frequency():
    load = wave_load(Pile(0.5, cd=1, cm=0), WAVE)
    found = pile_response(load, **MODE)
    third = 2 * np.abs(np.fft.rfft(found.series["response"].iloc[:-1], norm="forward")[3])
    assert third == pytest.approx(load.moment_max * 8 / (15 * np.pi) / (2 * 0.02), rel=0.001)
    assert found.against_period([8, 9, 10])["amplification"].idxmax() == 9
    assert "3 times" in repr(found)


def test_a_current_adds_the_damping_of_the_closed_form():
    load = wave_load(THIN, AiryWave(0.01, 9, 20, current=1))
    damper = 1000 * 0.5 * 1 * 1 * 20**3 / 3  # ρ D Cd U d³/3
    found = pile_response(load, **MODE, stiffness=2e7)
    assert found.added_damping == pytest.approx(damper * (2 * np.pi / 3) / (2 * 2e7), rel=0.005)


def test_each_point_of_the_curve_is_the_response_in_that_wave():
    def response(period):
        load = wave_load(
            Pile(0.5, growth=0.1, growth_depth=1), StreamWave(4, period, 20, current=0.3)
        )
        return pile_response(load, **MODE, stiffness=3e7)

    curve = response(9).against_period([2, 6, 15])["moment_max"]
    assert np.isnan(curve[2])  # It breaks.
    assert [curve[6], curve[15]] == pytest.approx([response(t).moment_max for t in (6, 15)], 0.003)


@pytest.mark.parametrize("slope", [1, 3, 5, 10.5])
def test_a_sines_equivalent_range_is_the_closed_form(slope):
    load = wave_load(NO_DRAG, WAVE)
    expected = 2 * load.moment_max * (1 / 9) ** (1 / slope)
    assert pile_response(load, sn_slope=slope).fatigue.equivalent_moment == pytest.approx(expected)
    sine = load.moment_max * np.sin(2 * np.pi * np.arange(72000) / 72)
    assert count_cycles(sine, rate=8, sn_slope=slope).equivalent_moment == pytest.approx(
        expected, 0.001
    )


def test_linearised_drag_in_a_sine_wave_is_lorentzs():
    found = pile_response(wave_load(Pile(0.5, cd=1, cm=0), WAVE))
    ratio = found.linearised_fatigue.equivalent_moment / found.fatigue.equivalent_moment
    assert ratio == pytest.approx(8 / (3 * np.pi), rel=1e-4)


def test_the_example_of_astm_e1049():
    found = count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2], rate=9)
    cycles = found.histogram.query("cycles > 0")["cycles"]
    assert dict(zip(np.round(cycles.index), cycles, strict=True)) == {
        3: 0.5,
        4: 1.5,
        6: 0.5,
        8: 1,
        9: 0.5,
    }
    assert found.equivalent_moment**3 == pytest.approx(13.5 + 96 + 108 + 512 + 364.5)


@given(st.lists(st.integers(-4, 4), min_size=3, max_size=30))
def test_the_turning_points_give_the_cycles_of_the_whole_series(values):
    damage = sum(count * size**3 for size, count in rainflow.count_cycles(values))
    assert count_cycles(values, rate=len(values)).equivalent_moment ** 3 == pytest.approx(damage)


def test_a_sea_pools_its_records_and_linearised_drag_is_unsafe():
    sea = loads.sea_load(THIN, seas.jonswap(5, 9), depth=20, duration=900, records=3)
    rigid, stiff = pile_response(sea), pile_response(sea, natural_period=0.01, damping=0.02)
    assert (rigid.moment_max, stiff.amplification) == pytest.approx((sea.moment_max, 1), rel=1e-4)
    assert rigid.fatigue.duration == 2700
    one = count_cycles(sea.worst.series["moment"], rate=sea.to_dict()["rate"])
    assert rigid.fatigue.equivalent_moment == pytest.approx(one.equivalent_moment, rel=0.1)
    assert rigid.linearised_fatigue.equivalent_moment < 0.9 * rigid.fatigue.equivalent_moment
    assert "mode-undersampled" in codes(pile_response(sea, natural_period=1, damping=0.02).warnings)


def test_without_a_damping_the_usual_one_is_assumed_and_stated(loads_json):
    flags = ("--diameter", 1, "--depth", 20, "--cd", 0, "--cm", 2, "--theory", "airy")
    found = loads_json(*flags, "--height", 1, "--period", 9, "--natural-period", 9)
    assert found["response"]["damping"] == 0.02
    assert found["response"]["amplification"] == pytest.approx(25, rel=1e-3)
    assert any("+100%" in text and "--damping" in text for text in found["warnings"])
    stiff = pile_response(wave_load(NO_DRAG, WAVE), natural_period=2)
    assert "damping-assumed" in codes(stiff.notes) and not stiff.warnings
    assert "damping-assumed" not in codes(pile_response(stiff.rigid, **MODE).notes)


@pytest.mark.parametrize("stiffness", [None, 1e15])
@pytest.mark.parametrize(("natural_period", "damping"), [(6, 1e-4), (6, 0.002), (50, 0.001)])
def test_a_lightly_damped_pile_does_not_ring_before_the_waves_come(
    natural_period, damping, stiffness
):
    time = np.arange(3000) / 10
    rise = np.clip(np.minimum(time - 50, 275 - time) / 25, 0, 1)
    eta = 0.5 * np.sin(np.pi / 2 * rise) ** 2 * np.cos(2 * np.pi * time / 6)
    load = record_load(THIN, data.Record(time, {"eta": eta}), depth=20)
    found = pile_response(load, natural_period=natural_period, damping=damping, stiffness=stiffness)
    omega = 2 * np.pi / natural_period
    system = [omega**2], [1, 2 * damping * omega, omega**2]
    expected = signal.lsim(system, load.series["moment"].fillna(0).to_numpy(), time)[1]
    error = (found.series["response"] - expected).abs().max()
    assert error < 0.005 * np.abs(expected).max()


@pytest.mark.parametrize("gap", [0.25, 2, 60])
@pytest.mark.parametrize(("natural_period", "damping"), [(3, 0.02), (8, 0.08)])
def test_a_gap_changes_no_response_that_is_given(natural_period, damping, gap):
    record = seas.synthesise(seas.jonswap(4, 8), duration=900, rate=8)
    eta = np.where((record.time > 500) & (record.time <= 500 + gap), np.nan, record["eta"])
    mode = {"natural_period": natural_period, "damping": damping}
    whole, found = (
        pile_response(record_load(THIN, each, depth=20), **mode)
        for each in (record, data.Record(record.time, {"eta": eta}))
    )
    error = (found.series["response"] - whole.series["response"]).abs()
    assert error.max() < 0.005 * whole.moment_max
    assert error.loc[750:880].notna().all() and "not-steady" not in codes(found.warnings)


def test_a_filter_that_removes_the_natural_frequency_gets_a_warning():
    record = seas.synthesise(seas.jonswap(4, 8), duration=400, rate=8)
    filtered, whole = (
        pile_response(record_load(NO_DRAG, record, depth=20, lowpass=cutoff), **MODE)
        for cutoff in (0.25, None)
    )
    assert filtered.moment_max < 0.7 * whole.moment_max
    assert "mode-filtered-out" in codes(filtered.warnings) - codes(whole.warnings)


def test_a_simulated_record_that_is_shorter_than_the_ringing_gets_a_warning():
    sea = loads.sea_load(THIN, seas.jonswap(4, 8), depth=20, duration=200, records=2)
    for damping, expected in ((0.002, True), (0.02, False)):
        found = pile_response(sea, natural_period=3, damping=damping)
        assert ("rings-round-record" in codes(found.warnings)) == expected


def test_a_stiffness_in_the_wrong_unit_gets_a_warning():
    found = pile_response(wave_load(THIN, WAVE), **MODE, stiffness=2e4)
    assert {"below-added-mass", "large-rotation"} <= codes(found.warnings)


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("--natural-period 3 --damping 0", "out-of-range"),
        ("--natural-period 3 --damping -0.1", "out-of-range"),
        ("--natural-period 3 --damping 2", "out-of-range"),
        ("--natural-period 3 --damping nan", "out-of-range"),
        ("--natural-period 0 --damping 0.02", "not-positive"),
        ("--natural-period 3 --damping 0.02 --stiffness 0", "not-positive"),
        ("--damping 0.02", "missing-setting"),
        ("--stiffness 1e7", "missing-setting"),
        ("--sn-slope 0", "not-positive"),
        ("--height 0 --current 1 --sn-slope 3", "steady-load"),
    ],
)
def test_a_mode_that_makes_no_sense_is_refused(command, flags, code):
    status, _, err = command("loads", *FLAGS, "--height", 4, "--period", 9, *flags.split())
    assert status == 2 and code in codes(err)


def test_only_a_piles_load_has_a_response():
    with refused("wrong-type"):
        pile_response(THIN, **MODE)


@pytest.mark.parametrize("waves", ["--height 4 --period 9", "--hs 4 --duration 200 --records 3"])
def test_the_command_keeps_the_keys_of_the_rigid_pile(loads_json, tmp_path, waves):
    out, page, setup = (tmp_path / name for name in ("out.csv", "r.html", "rig.toml"))
    rigid = loads_json(*FLAGS, *waves.split())
    mode = ["--natural-period", "3", "--damping", "0.02", "--stiffness", "2e7", "--sn-slope", "4"]
    found = loads_json(
        *FLAGS, *waves.split(), *mode, "--out", out, "--report", page, "--save-setup", setup
    )
    response, fatigue = found.pop("response"), found.pop("fatigue")
    assert found == rigid
    assert response["moment_max"] == pytest.approx(response["amplification"] * rigid["moment_max"])
    assert fatigue["sn_slope"] == 4 and sum(fatigue["histogram"]["damage"]) == pytest.approx(1)
    assert list(pd.read_csv(out))[:7] == [
        "time",
        "eta",
        "base_shear",
        "drag",
        "inertia",
        "moment",
        "response",
    ]
    assert "Rainflow cycles" in page.read_text(encoding="utf-8")
    assert data.Setup.load(setup).damping is None
    alone = loads_json(*FLAGS, *waves.split(), "--sn-slope", 4, "--report", page)
    assert alone["response"] is None and alone["fatigue"]["equivalent_moment"] > 0
