"""The virtual flume: its sea, its forces and each imperfection."""

from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from morisonkit import cli
from morisonkit._core import options as o
from morisonkit.coefficients import fit
from morisonkit.data import read_record
from morisonkit.flume import RUNS, Imperfections, simulate, simulate_ball
from morisonkit.pvm import Meter
from morisonkit.ui.widgets import simulations
from tests.messages import refused
from tests.reference import G, morison, solve_k

RUN = RUNS["smooth-210-fixed"]
CLEAN = simulate(RUN)


def with_(**sizes):
    return simulate(RUN, Imperfections(**sizes))


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_a_perfect_run_obeys_morison_in_the_papers_sea(run):
    record = simulate(run.name)
    force = morison(
        record["u"], np.gradient(record["u"], record.time), run.diameter, run.cd, run.cm
    )
    assert_allclose(record["force"][1:-1], force[1:-1], atol=2e-3 * force.std())
    assert 4 * record["eta"].std() == pytest.approx(1.5, rel=0.06)
    assert record["u"].mean() == pytest.approx(run.current, abs=0.005)
    options = {"depth": 5, "current": run.current, "kinematics": "linear", "load": "total_force"}
    estimate = fit(record, diameter=run.diameter, **options).methods["ls-ts"]
    assert (estimate.cd, estimate.cm) == pytest.approx((run.cd, run.cm), rel=0.005)


@pytest.mark.parametrize("motion", ["fixed", "towed-with", "towed-against"])
def test_towing_shifts_the_peak_by_doppler(motion):
    run = RUNS[f"smooth-210-{motion}"]
    frequency, density = signal.welch(simulate(run, duration=6000, rate=4)["eta"], 4, nperseg=2048)
    met = 1 / 5.9 + solve_k(2 * np.pi / 5.9, 5) * run.current / (2 * np.pi)
    assert np.average(frequency, weights=density**4) == pytest.approx(met, rel=0.015)
    assert (met < 1 / 5.9) == (motion == "towed-with")


def test_a_seed_gives_one_sea():
    assert_array_equal(with_(scatter=0.2, force_noise=0.1, lag=0.1)["u"], CLEAN["u"])
    assert abs(np.corrcoef(simulate(RUN, seed=1)["u"], CLEAN["u"])[0, 1]) < 0.4


@pytest.mark.parametrize("name", [item.name for item in fields(Imperfections)])
def test_each_imperfection_is_named_in_the_record(name):
    record = with_(**{"ringing": 1} | {name: 0.25})
    assert f"{name} 0.25" in record.notes[0]
    assert "(simulated)" in repr(record)


def test_noise_has_the_stated_size():
    record = with_(noise=0.02, force_noise=0.03)
    sizes = [np.std(record[name] - CLEAN[name]) / CLEAN[name].std() for name in CLEAN.channels]
    assert_allclose(sizes, [0.02, 0.02, 0.03, 0.03], rtol=0.02)


def test_a_lag_delays_the_force():
    assert_allclose(with_(lag=0.1)["force"][4:], CLEAN["force"][:-4], atol=1e-8)


def test_the_reflected_wave_runs_the_other_way():
    record = with_(reflection=0.3)
    eta, u = record["eta"] - CLEAN["eta"], record["u"] - CLEAN["u"]
    assert eta.std() / CLEAN["eta"].std() == pytest.approx(0.3, rel=0.05)
    assert np.corrcoef(eta, u)[0, 1] < -0.9


def test_coefficients_follow_kc():
    waves = fit(with_(kc_variation=0.4), diameter=0.21).waves.query("large")
    slopes = np.polyfit(np.log(waves.kc), np.log(waves[["cd", "cm"]]), 1)[0]
    assert_allclose(slopes, [-0.4, -0.2], atol=0.05)


def test_coefficients_scatter():
    waves = fit(with_(scatter=0.2), diameter=0.21).waves.query("large")
    assert_allclose(waves[["cd", "cm"]].std() / [RUN.cd, RUN.cm], 0.2, atol=0.05)


def test_shedding_in_a_steady_current_has_the_strouhal_frequency():
    record = simulate(replace(RUN, current=0.5, hs=0.01), Imperfections(shedding=0.8))
    frequency, density = signal.periodogram(record["lift"], record.rate)
    assert frequency[density.argmax()] == pytest.approx(0.2 * 0.5 / 0.21, rel=0.01)
    assert record["lift"].max() == pytest.approx(0.8 * 500 * 0.21 * 0.25, rel=0.06)


def test_nothing_is_shed_at_low_kc():
    assert not simulate(replace(RUN, diameter=5), Imperfections(shedding=1))["lift"].any()


def components(values):
    """The spectrum through a narrow window, so that a ratio of two is a transfer function."""
    return np.fft.rfft(values * signal.windows.hann(values.size))


@pytest.mark.parametrize(("damping", "used"), [(0, 0.03), (0.2, 0.2)])
def test_ringing_is_the_motion_of_a_damped_oscillator(damping, used):
    record, omega = with_(ringing=0.8, damping=damping), 2 * np.pi * 0.8
    oscillator = ([omega**2], [1, 2 * used * omega, omega**2])
    for name in ("force", "total_force"):
        stepped = signal.lsim(oscillator, CLEAN[name], CLEAN.time)[1]  # It starts from rest.
        assert_allclose(record[name][2400:], stepped[2400:], atol=0.004 * stepped.std())
    assert_array_equal(record["u"], CLEAN["u"])
    assert f"damping {used}" in record.notes[0]


def test_damping_alone_does_nothing():
    assert_array_equal(with_(damping=0.1)["force"], CLEAN["force"])
    assert with_(damping=0.1).notes == CLEAN.notes


@given(st.floats(-5, 5))
def test_the_zero_drifts_at_a_steady_rate(drift):
    clean, record = (
        simulate(RUN, Imperfections(zero_drift=x), duration=30, rate=4) for x in (0, drift)
    )
    for name, values in clean.channels.items():
        moved = drift * values.std() * clean.time / clean.duration if "force" in name else 0
        assert_allclose(record[name] - values, moved, atol=1e-9)


@pytest.mark.parametrize("current", [0, 0.5])
def test_the_seiche_is_the_first_standing_wave(current):
    run, places = replace(RUN, current=current), {"beach": 16, "middle": -99, "paddle": -214}
    clean, record = (
        simulate(run, Imperfections(seiche=x), rate=10, gauges=places) for x in (0, 0.1)
    )
    k, time = np.pi / 230, record.time
    omega = np.sqrt(G * k * np.tanh(5 * k))
    for name, x in (places | {"eta": 0}).items():
        standing = 0.15 * np.cos(k * (x - current * time - 16)) * np.cos(omega * time)
        assert_allclose(record[name] - clean[name], standing, atol=1e-12)
    u = 0.15 * omega * np.cosh(3.5 * k) / np.sinh(5 * k)
    u *= np.sin(k * (-current * time - 16)) * np.sin(omega * time)
    assert_allclose(record["u"] - clean["u"], u, atol=1e-12)

    def inertia(each):
        return each["force"] - morison(each["u"], 0, run.diameter, run.cd, 0)

    expected = morison(0, np.gradient(u, time, edge_order=2), run.diameter, 0, run.cm)
    assert_allclose(inertia(record) - inertia(clean), expected, atol=1e-3)


def test_a_ball_has_the_same_seiche_gauges_ringing_and_drift():
    def ball(**sizes):
        return simulate_ball(
            Meter(0.08), None, RUN, Imperfections(**sizes), rate=10, gauges={"WG2": 3}
        )

    clean, sloshing = ball(), ball(seiche=0.1)
    cylinder = simulate(RUN, Imperfections(seiche=0.1), rate=10, gauges={"WG2": 3})
    for name in ("eta", "u", "WG2"):
        assert_array_equal(sloshing[name], cylinder[name])
    # In so long a wave, w grows in proportion to the height above the bed.
    rising = np.gradient(sloshing["eta"] - clean["eta"], clean.time, edge_order=2)
    assert_allclose(sloshing["w"] - clean["w"], 0.7 * rising, atol=1e-5)
    drift = ball(zero_drift=0.5)["f2"] - clean["f2"]
    assert drift[-1] == pytest.approx(0.5 * clean["f2"].std())
    gain = components(ball(ringing=0.4, damping=0.1)["f1"])[120] / components(clean["f1"])[120]
    assert gain == pytest.approx(1 / (0.75 + 0.1j), rel=0.02)  # At 0.2 Hz, r is 0.5.


@pytest.mark.parametrize(("current", "reflection"), [(0, 0), (0, 0.4), (0.5, 0), (-0.5, 0)])
def test_a_further_gauge_sees_the_waves_of_its_place(current, reflection):
    run = replace(RUN, current=current)
    record = simulate(
        run, Imperfections(reflection=reflection), duration=6000, rate=4, gauges={"WG2": -4.5}
    )
    here, there = components(record["eta"]), components(record["WG2"])
    for at in (900, 1000, 1200, 1500):
        k, near = solve_k(2 * np.pi * at / 6000, 5, current), slice(at - 2, at + 3)
        x = np.array([0, -4.5])
        wave = np.exp(-1j * k * x) + reflection * np.exp(1j * k * (x - 32))
        ratio = np.vdot(here[near], there[near]) / np.vdot(here[near], here[near])
        assert ratio == pytest.approx(wave[1] / wave[0], rel=0.02)


def test_further_gauges_have_their_own_noise_and_change_no_other_channel():
    flaws = Imperfections(noise=0.02, force_noise=0.03, scatter=0.1)
    without, record = simulate(RUN, flaws), simulate(RUN, flaws, gauges={"beside": 0})
    for name, values in without.channels.items():
        assert_array_equal(record[name], values)
    difference = np.std(record["beside"] - record["eta"]) / CLEAN["eta"].std()
    assert difference == pytest.approx(0.02 * np.sqrt(2), rel=0.02)


def test_the_command_writes_further_gauges(tmp_path):
    path = tmp_path / "run.csv"
    words = "flume --duration 30 --gauge WG2=-1.5 --seiche 0.05 --out"
    assert cli.main([*words.split(), str(path)]) == 0
    record = read_record(path)
    made = simulate(RUN, Imperfections(seiche=0.05), duration=30, gauges={"WG2": -1.5})
    assert record.units["WG2"] == "m"
    for name in ("eta", "WG2"):
        assert_allclose(record[name], made[name], atol=1e-6)


def test_the_sliders_record_has_well_spaced_gauges():
    sliders = simulations.IMPERFECTIONS.sliders
    record = simulations.IMPERFECTIONS.make(RUN, **dict.fromkeys(sliders, 0) | {"rig_ringing": 1.1})
    assert "ringing 1.1" in record.notes[0]
    assert list(record.channels)[-3:] == list(simulations.GAUGES) == ["WG2", "WG3", "WG4"]
    k = [solve_k(2 * np.pi * f / RUN.tp, 5) for f in np.linspace(0.5, 4, 200)]
    phases = np.exp(2j * np.outer(k, [0, *simulations.GAUGES.values()]))
    assert np.abs(phases.mean(axis=1)).max() < 0.8  # At 1, the two directions look the same.


@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda: simulate("big"), "unknown-choice", "'big'"),
        (lambda: simulate(seed=-1), "bad-seed", "-1"),
        (lambda: simulate(rate=1), "rate-too-low", "1 Hz"),
        (lambda: simulate(duration=1e9), "out-of-range", "duration=..."),
        (lambda: simulate(replace(RUN, current=-3)), "blocked-wave", "-3 m/s"),
        (lambda: replace(RUN, z=1), "outside-the-water", "1 m"),
        (lambda: simulate(gauges={"Elevation": 1}), "bad-gauge-name", "'Elevation'"),
        (lambda: simulate(gauges={"WG [2]": 1}), "bad-gauge-name", "'WG [2]'"),
        (lambda: simulate(gauges={"WG2": 17}), "out-of-range", "from -214 to 16"),
        (lambda: simulate(gauges={"WG2": [1, 2]}), "several-numbers", "WG2"),
        (lambda: simulate(gauges=[1, 2]), "wrong-type", "list"),
        (lambda: Imperfections(noise=2), "out-of-range", "from 0 to 1"),
        (
            lambda: simulate_ball(Meter(0.08), None, RUN, Imperfections(scatter=0.1)),
            "cylinder-only",
            "scatter",
        ),
    ],
)
def test_bad_input_is_refused(call, code, fact):
    with refused(code) as caught:
        call()
    assert fact in str(caught.value)


def test_the_advised_rate_is_accepted():
    with refused("rate-too-low") as caught:
        simulate(rate=1)
    (remedy,) = caught.value.message.remedies
    assert simulate(rate=remedy.value).rate == pytest.approx(16 / RUN.tp, abs=0.01)


def test_every_imperfection_has_an_option():
    assert [item.name for item in fields(Imperfections)] == o.names(*o.IMPERFECTIONS)
