"""The virtual flume: its sea, its forces and each imperfection."""

from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from morisonkit._core import options as o
from morisonkit.coefficients import fit
from morisonkit.flume import RUNS, Imperfections, simulate, simulate_ball
from morisonkit.pvm import Meter
from tests.messages import refused
from tests.reference import morison, solve_k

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
    record = with_(**{name: 0.25})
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


@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda: simulate("big"), "unknown-choice", "'big'"),
        (lambda: simulate(seed=-1), "bad-seed", "-1"),
        (lambda: simulate(rate=1), "rate-too-low", "1 Hz"),
        (lambda: simulate(duration=1e9), "out-of-range", "duration=..."),
        (lambda: simulate(replace(RUN, current=-3)), "blocked-wave", "-3 m/s"),
        (lambda: replace(RUN, z=1), "outside-the-water", "1 m"),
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
