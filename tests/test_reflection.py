"""The separation of reflected waves, and the ends of a record, against sums of known waves."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morisonkit.coefficients import fit
from morisonkit.data import Record, lowpass, read_record
from morisonkit.kinematics import from_elevation, from_record, separate_waves
from morisonkit.kinematics.fields import THEORIES
from tests.bad_input import csv
from tests.conftest import as_json
from tests.messages import codes, refused, the
from tests.reference import morison, solve_k

DEPTH, Z, RATE, PEAK, SIGMA = 0.6, -0.15, 50, 0.8, 0.02
TIME, PLACES = np.arange(240 * RATE) / RATE, [0, -0.22, -0.55, -0.95]
LENGTH = 2**14  # Of the synthesis, which is longer than the record, so that the ends do not join.
FREQUENCY = np.arange(1, int(3 * PEAK * LENGTH / RATE)) * RATE / LENGTH
K = np.array([solve_k(2 * np.pi * f, DEPTH, 0) for f in FREQUENCY])


def flume_sea(places=PLACES, reflection=0.3, seiche=0.0):
    """Return noisy gauges with their own zeros and drifts, and u and a at x = 0."""
    rng, omega = np.random.default_rng(1), 2 * np.pi * FREQUENCY
    peak = 3.3 ** np.exp(-(((FREQUENCY - PEAK) / (0.08 * PEAK)) ** 2) / 2)
    density = FREQUENCY**-5 * np.exp(-1.25 * (PEAK / FREQUENCY) ** 4) * peak
    ahead = SIGMA * np.sqrt(2 * density / density.sum()) * np.exp(2j * np.pi * rng.random(K.size))
    back = reflection * ahead * np.exp(-12j * K)  # The beach is 6 m away.
    ahead[22], back[22] = 2 * SIGMA * seiche * np.exp([-0.8j, 0.8j])

    def in_time(amplitude):
        return np.fft.irfft(np.append(0, amplitude), LENGTH)[: TIME.size] * LENGTH / 2

    gauges = np.array([in_time(ahead / e + back * e) for e in np.exp(1j * np.outer(places, K))])
    zero, drift = 0.3 * SIGMA * rng.standard_normal((2, len(places), 1))
    gauges += zero + drift * np.exp(-TIME / 120) + 0.01 * SIGMA * rng.standard_normal(gauges.shape)
    u = omega * np.cosh(K * (Z + DEPTH)) / np.sinh(K * DEPTH) * (ahead - back)
    return gauges, in_time(u), in_time(1j * omega * u)


def sine(time, x=0.0, period=1.5, phase=0.5, amplitude=0.06, z=Z):
    """Return η, u and a of an Airy wave."""
    omega = 2 * np.pi / period
    k = solve_k(omega, DEPTH, 0)
    eta = amplitude * np.exp(1j * (omega * time - k * x + phase))
    u = omega * np.cosh(k * (z + DEPTH)) / np.sinh(k * DEPTH) * eta
    return eta.real, u.real, (1j * omega * u).real


def separated(gauges, places=PLACES):
    return separate_waves(gauges, RATE, depth=DEPTH, positions=places)


@pytest.mark.parametrize(
    ("reflection", "seiche", "limit"), [(0.3, 0, 0.004), (0, 0, 0.004), (0.3, 0.05, 0.015)]
)
def test_four_gauges_give_the_motion_to_a_few_parts_in_a_thousand(reflection, seiche, limit):
    gauges, u, a = flume_sea(reflection=reflection, seiche=seiche)
    split = separated(gauges)
    place = {"depth": DEPTH, "z": Z, "theory": "linear", "lowpass": 8}
    flow = from_elevation(gauges[0], RATE, reflected=split.reflected, **place)
    for ours, truth, most in ((flow.u, u, limit), (flow.a, a, 0.004)):
        error = lowpass(ours - truth, RATE, 3 * PEAK)[split.valid]
        assert np.sqrt(np.mean(error**2)) < most * truth.std()
    assert split.coefficient == pytest.approx(reflection, abs=0.01)
    assert split._unresolved < 0.01 > split._misfit
    assert split.warnings == ()


@pytest.mark.parametrize("places", [PLACES, PLACES[:2]])
@pytest.mark.parametrize("gains", [[1, 1, 1, 1], [1, 0, 0, 0], [1, 1.1, 0.9, 1]])
def test_a_slow_swing_of_the_gauges_is_not_magnified(places, gains):
    gauges = flume_sea(places)[0]
    swing = 0.2 * SIGMA * np.sin(0.3 * TIME)
    before, after = (
        separated(gauges + np.outer(gains[: len(places)], s), places) for s in (0 * swing, swing)
    )
    change = after.incident - after.reflected - (before.incident - before.reflected)
    assert change[after.valid].std() < 0.5 * swing.std()  # One gauge alone would give all of it.


@given(st.floats(1, 2), st.floats(0, 7), st.sampled_from([[], [0.3], [0.6, 0.9], [-0.25, -0.7]]))
def test_a_progressive_sine_is_right_at_every_sample(period, phase, places):
    time, gauges = np.arange(800) / 20, {f"g{n}": x for n, x in enumerate(places)}
    channels = {n: sine(time, x, period, phase)[0] + x for n, x in ({"eta": 0} | gauges).items()}
    result = from_record(Record(time, channels), depth=DEPTH, z=Z, theory="linear", gauges=gauges)
    _, u, a = sine(time, 0, period, phase)
    for name, truth in (("u", u), ("a", a)):
        # One gauge has a mirror image at each end, which also affects the valid samples.
        assert np.abs(result.motion[name] - truth).max() < (0.01 if gauges else 0.1) * truth.max()
    assert (result.reflection or 0) < 0.002
    assert result.warnings == result.notes == ()


def test_the_ends_of_a_random_sea_are_right_or_have_a_warning(command, tmp_path):
    gauges, u, _ = flume_sea([0, -2], reflection=0)
    path, out = tmp_path / "run.csv", tmp_path / "u.csv"
    for gauge, offset in zip(gauges, (0, 2), strict=True):
        path.write_bytes(csv(pd.DataFrame({"time": TIME, "eta": gauge})))
        words = ["kinematics", path, "--depth", DEPTH, "--z", Z, "--theory", "linear"]
        found = as_json(command, *words, "--offset", offset, "--out", out)
        wrong = np.abs(pd.read_csv(out).u - u).max() > 0.2 * u.max()
        assert wrong == ("ends-estimated" in codes(found["warnings"])) == bool(offset)


def test_two_gauges_name_the_frequencies_that_they_miss_and_a_better_spacing():
    split = separated(flume_sea([0, 1.15])[0], [0, 1.15])  # Half of the peak wavelength.
    warning = the("partly-separated", split.warnings)
    low, high = map(float, re.search(r"([\d.]+) to ([\d.]+) Hz", warning).groups())
    assert low < PEAK < high
    assert (split._unresolved > 0.5, split._misfit) == (True, 0)
    better = [0, float(re.search(r"([\d.]+) m is best", warning)[1])]
    assert separated(flume_sea(better)[0], better).warnings == ()


@pytest.mark.parametrize("at", range(4))
@pytest.mark.parametrize(("gain", "shift"), [(-1, 0), (1.15, 0), (1, 0.1)])
def test_a_wrong_sign_scale_or_position_is_found(at, gain, shift):
    gauges, places = flume_sea()[0], np.array(PLACES, dtype=float)
    gauges[at] *= gain
    places[at] += shift
    split = separated(gauges, places)
    assert f"at {places[at]:g} m" in the("gauges-disagree", split.warnings)
    assert split._misfit > 0.025


def test_a_gap_in_one_gauge_is_no_disagreement():
    gauges, others = flume_sea()[0], dict(zip("BCD", PLACES[1:], strict=True))
    gauges[1, 5000:5100] = np.nan
    record = Record(TIME, dict(zip(("eta", *others), gauges, strict=True)))
    found = codes(from_record(record, depth=DEPTH, z=Z, gauges=others).warnings)
    assert "gap" in found
    assert "gauges-disagree" not in found


def test_three_gauges_find_a_wrong_sign():
    gauges = flume_sea(PLACES[:3])[0] * [[1], [1], [-1]]
    assert the("gauges-disagree", separated(gauges, PLACES[:3]).warnings).severity == "serious"


def test_the_measured_regular_waves_of_a_small_flume(shared):
    record = read_record(shared / "wavelabx/wavedata.csv", rate=100, columns={"eta": "Probe 1"})
    result = from_record(record, depth=0.25, z=-0.1, gauges={"Probe 2": 0.6, "Probe 3": 0.9})
    assert 0.07 < np.abs([result.motion["u"], result.motion["w"]]).max() < 0.09
    assert 0.027 < result.reflection < 0.12  # At the fundamental alone, and at all frequencies.


@pytest.mark.parametrize(
    ("run", "depth", "z", "reflection", "rmse"),
    [
        ("random", 1.85, -1.455, 0.11, 9.7),
        ("wall-regular", 1.82, -1.425, 0.68, 7),
        ("wall-random", 1.82, -1.425, 0.64, 18),
    ],
)
def test_five_gauges_in_a_large_flume(shared, run, depth, z, reflection, rmse):
    gauges = {"wg3": -3.357, "wg4": -2.44, "wg5": -1.523, "wg6": -0.604}
    files = (shared / "osu-flume" / run / f"{name}.txt" for name in ("wg7", "u1", *gauges))
    record = read_record(*files, columns={"eta": "wg7", "u": "u1"})
    result = from_record(record, depth=depth, z=z, offset=0.201, lowpass=2, gauges=gauges)
    assert result.reflection == pytest.approx(reflection, abs=0.02)
    assert result.scores["u"].rmse < rmse
    assert "gauges-disagree" not in codes(result.warnings)


SHORT = np.arange(350) / 25  # Nine waves.


@pytest.mark.parametrize("offset", [3.5, -3.5, 9])
def test_a_steady_wave_needs_no_margin_for_its_offset(offset):
    z = np.linspace(-DEPTH, 0, 100)
    _, u, a = sine(SHORT, offset, z=z[:, None])
    force = np.trapezoid(morison(u, a, 0.04, 1.2, 1.8), z, axis=0)
    record = Record(SHORT, {"eta": sine(SHORT)[0], "total_force": force})
    found = fit(record, diameter=0.04, depth=DEPTH, offset=offset, kinematics="linear")
    best = found.methods["ls-ts"]
    assert (best.cd, best.cm) == pytest.approx((1.2, 1.8), rel=0.005)


@pytest.mark.parametrize("theory", THEORIES)
@pytest.mark.parametrize("offset", [3.5, -3.5])
def test_every_theory_carries_a_steady_wave_over_an_offset(theory, offset):
    noise = 1e-4 * np.random.default_rng(0).standard_normal(SHORT.size)
    record = Record(SHORT, {"eta": sine(SHORT, amplitude=0.005)[0] + noise})
    result = from_record(record, depth=DEPTH, z=Z, offset=offset, theory=theory)
    u = sine(SHORT, offset, amplitude=0.005)[1]
    assert np.abs(result.motion["u"] - u).max() < 0.08 * u.max()
    assert result.count >= 6


def test_a_wave_that_is_still_growing_keeps_its_margin():
    record = Record(SHORT, {"eta": sine(SHORT)[0] * np.minimum(SHORT / 4, 1)})
    with refused("too-short"):
        from_record(record, depth=DEPTH, z=Z, offset=3.5)
