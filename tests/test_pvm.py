"""The velocity meter, against forces that tests/ball.py computes without the package."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage, signal

from morisonkit import flume
from morisonkit._core import options as o
from morisonkit._core.messages import Remedy
from morisonkit.data import Record, read_record
from morisonkit.pvm import Calibration, Meter, calibrate, published_curves, recover
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.meter import Balance
from morisonkit.pvm.solvers import Problem, solve
from tests.ball import CD, CM, D, ball_force, crossing_seas, error, force_table
from tests.messages import codes, refused, the
from tests.reference import SumOfWaves, noisy
from tests.validation_pvm import TRUE, measured_error, sea_error

METER = Meter(D)
TIME, ETA, VELOCITY, ACCELERATION = crossing_seas(rate=20)
FORCE = ball_force(VELOCITY, ACCELERATION)
GAUGES = force_table(TIME, FORCE, angle=45)
REFERENCE = dict(zip("uvw", VELOCITY, strict=True))


def run(table, meter=METER, calibration=TRUE, **options):
    return recover(read_record(table), meter, calibration, **options)


@pytest.mark.parametrize("current", [0, 0.5, -0.5])
@pytest.mark.parametrize(("noise", "limit"), [(0, 0.1), (0.01, 1)])
def test_exact_recovers_three_components(current, noise, limit):
    result, rms_error = sea_error(3, current, noise)
    assert rms_error < limit
    assert result.residual < 2 * limit
    assert result.mean_velocity[0] == pytest.approx(current, abs=0.01)
    assert result.warnings == ()


def test_forces_built_on_a_measured_velocity(shared):
    assert measured_error(shared) < 2


def test_a_steady_force_from_rest_follows_the_closed_form():
    time, drag, mass = np.arange(2000) / 200, 500 * CD * METER.area, 1000 * CM * METER.volume
    force = np.array([2.0 * (time >= 2), 0 * time, 0 * time])
    rise = np.sqrt(2 / drag) * np.tanh(np.sqrt(2 * drag) / mass * (time - 1.9975).clip(0))
    # This calls the solver itself, because in a record an exact step counts as two flat lines.
    problem = Problem(force, Series(force, 200), Balance(METER, 1000, CD, CM), TRUE, None)
    assert_allclose(solve(problem, "exact", 1, 50)[0][0, 410:], rise[410:], atol=0.002)


@pytest.mark.parametrize("calibration", [TRUE, Calibration.published()], ids=["constant", "by KC"])
@pytest.mark.parametrize("current", [None, 0.0])
def test_the_blocks_of_the_solver_leave_no_trace(calibration, current, monkeypatch):
    whole = run(GAUGES[:1203], calibration=calibration, current=current)
    monkeypatch.setattr("morisonkit.pvm.solvers.BLOCK", 200)  # The last block has three samples.
    parts = run(GAUGES[:1203], calibration=calibration, current=current)
    assert whole.converged and parts.iterations == whole.iterations
    assert_allclose(parts.motion.to_frame(), whole.motion.to_frame(), atol=1e-12)


@pytest.mark.parametrize("size", [1000, 1025])
def test_kc_follows_from_the_hilbert_envelopes(size):
    u = VELOCITY[:, :size] + 0.05 * np.random.default_rng(0).standard_normal((3, size))
    series = Series(u, 20)
    mean = series.mean(u)[:, None]

    def envelope(rows):
        power = (np.abs(signal.hilbert(rows, 8 * size)[:, :size]) ** 2).sum(axis=0)
        both, width = [power, np.ones(size)], 0.5 * series.period * 20
        return np.sqrt(np.divide(*ndimage.gaussian_filter1d(both, width, mode="constant")))

    u_hat, a_hat = envelope(u - mean), envelope(20 * np.gradient(u, axis=1))
    expected = 2 * np.pi * (u_hat + np.linalg.norm(mean)) * u_hat / a_hat / D
    assert_allclose(series.keulegan_carpenter(u, D), expected, rtol=0.01)


def test_averaged_has_one_answer_which_is_the_linearised_one():
    good, high, low = (run(GAUGES, method="averaged", guess=g) for g in (1, 30, 1 / 30))
    for other in (high, low):
        assert other.history[0] > 2 * good.history[0]
        assert_allclose(other.motion.to_frame(), good.motion.to_frame(), atol=1e-6)
    u = good.motion.to_frame().to_numpy().T
    k_d = 500 * CD * METER.area * np.linalg.norm(u, axis=0).mean()
    linear = k_d * u + 1000 * CM * METER.volume * np.gradient(u, TIME, axis=1)
    assert_allclose(linear[:, 100:-100], FORCE[:, 100:-100], atol=0.01 * FORCE.std())
    assert error(good.motion, VELOCITY, TIME) > 20
    assert the("large-residual", good.warnings).remedies == (Remedy(o.SOLVER, "exact"),)


@pytest.mark.parametrize("method", ["exact", "averaged"])
def test_coefficients_that_change_with_kc_in_a_circular_orbit(method):
    """The speed is constant, so both methods are exact. Each envelope is the radius."""
    time, period, radius = np.arange(3000) / 25, 4.0, 0.4
    phase, kc = 2 * np.pi * time / period, np.sqrt(2) * radius * period / D
    velocity = radius * np.array([np.cos(phase), 0 * time, np.sin(phase)])
    acceleration = 2 * np.pi / period * radius * np.array([-np.sin(phase), 0 * time, np.cos(phase)])
    cd, cm = 0.0004 * kc**2 - 0.0263 * kc + 1.5421, 0.0037 * kc**2 - 0.1816 * kc + 4.8839
    table = force_table(time, ball_force(velocity, acceleration, cd=cd, cm=cm))
    result = run(table, calibration=None, method=method)
    assert result.kc == pytest.approx(kc, rel=0.01)
    assert error(result.motion, velocity, time) < 0.5
    assert "published-calibration" in codes(result.warnings)


@pytest.mark.parametrize("method", ["exact", "averaged"])
def test_a_steady_current(method):
    steady = ball_force(np.tile([[0.4], [-0.3], [0]], 400), 0)
    result = run(force_table(np.arange(400) / 20, steady), method=method, guess=3)
    assert result.mean_velocity == pytest.approx((0.4, -0.3, 0), abs=1e-6)


def test_an_offset_makes_a_current_unless_the_current_is_given():
    time, _, velocity, acceleration = crossing_seas(current=0.5, duration=300, rate=20)
    table = force_table(time, ball_force(velocity, acceleration) + 0.3, angle=45)
    assert "gauge-offset" in codes(run(table).warnings)
    assert error(run(table).motion, velocity, time) > 20
    assert error(run(table, current=0.5).motion, velocity, time) < 0.5
    assert run(table, current=0.5, method="averaged").mean_velocity[0] == pytest.approx(0.5, 1e-3)


def test_the_tube_is_allowed_for_on_each_arm():
    meter = Meter(D, angle=30, tube_diameter=0.012, tube_length=0.3)
    c, s, table = np.cos(np.pi / 6), np.sin(np.pi / 6), {"time": TIME}
    for horizontal, vertical, normal in (("f1", "f2", [c, s, 0]), ("f3", "f4", [s, -c, 0])):
        axes = np.array([normal, [0, 0, 1]])
        across, change = axes @ VELOCITY, axes @ ACCELERATION
        per_metre = 500 * 1.2 * 0.012 * np.hypot(*across) * across
        per_metre += 1000 * 2.0 * np.pi * 0.006**2 * change
        table[horizontal], table[vertical] = axes @ FORCE + per_metre * 0.3 / 2
    record = Record(table.pop("time"), table)
    assert error(recover(record, meter, TRUE).motion, VELOCITY, TIME) < 0.1
    assert error(recover(record, Meter(D, angle=30), TRUE).motion, VELOCITY, TIME) > 5
    three = replace(record, channels={n: table[n] for n in ("f1", "f3", "f4")})
    assert error(recover(three, meter, TRUE).motion, VELOCITY, TIME) < 0.1
    fitted = calibrate(replace(record, channels=table | REFERENCE), meter)
    assert (fitted.cd[0], fitted.cm[0]) == pytest.approx((CD, CM), rel=1e-3)


@given(st.floats(-360, 360), st.tuples(*[st.floats(-10, 10)] * 3))
def test_gauges_and_components_undo_each_other(angle, force):
    meter = Meter(D, angle=angle)
    gauges = meter.gauges(*force)
    assert_allclose(meter.components(*gauges), force, atol=1e-12)
    assert np.hypot(gauges[0], gauges[2]) == pytest.approx(np.hypot(*force[:2]), abs=1e-12)


def test_the_papers_formula_at_45_degrees():
    assert_allclose(METER.components(3, 4, 1, 6), [4 / np.sqrt(2), 2 / np.sqrt(2), 5])


@settings(max_examples=15)
@given(st.floats(0.01, 0.12), st.floats(0.6, 3), st.floats(0.3, 3), st.floats(-2, 2))
def test_exact_finds_the_velocity_for_any_ball_from_any_guess(diameter, cd, cm, power):
    table = force_table(TIME, ball_force(VELOCITY, ACCELERATION, diameter, cd, cm))
    result = run(table, Meter(diameter), Calibration(cd, cm), guess=10**power)
    assert error(result.motion, VELOCITY, TIME) < 0.1


@pytest.mark.parametrize("method", ["exact", "averaged"])
def test_no_convergence_is_no_answer(method):
    result = run(GAUGES, method=method, max_iterations=2)
    assert (result.converged, result.iterations, result.residual) == (False, 2, None)
    assert result.motion.to_frame().isna().all(axis=None)
    assert "not-converged" in codes(repr(result))


@pytest.mark.parametrize(
    ("table", "code", "fact"),
    [
        (GAUGES.drop(columns="f2"), "missing-gauge", "Gauge f2"),
        (GAUGES.assign(f4=np.nan), "missing-gauge", "Gauge f4"),
        (GAUGES.assign(f4=0.0), "dead-gauge", "'f4'"),
        (
            GAUGES.assign(f2=noisy(TIME, 1e-5, np.random.default_rng(0)) - TIME),
            "dead-gauge",
            "'f2'",
        ),
    ],
)
def test_one_vertical_gauge_is_enough(table, code, fact):
    result = run(table)
    assert fact in the(code, result.warnings)
    assert error(result.motion, VELOCITY, TIME) < 0.1


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (GAUGES.drop(columns=["f2", "f4"]), "no-vertical-force"),
        (GAUGES.assign(f2=0.0, f4=0.0), "no-vertical-force"),
        (GAUGES.assign(f4=-GAUGES.f4), "gauges-disagree"),
        (force_table(TIME, FORCE).drop(columns="fy"), "no-cross-force"),
        (force_table(TIME, FORCE).drop(columns="fz"), "no-vertical-force"),
        (GAUGES[:30], "not-settled"),
    ],
)
def test_warnings(table, code):
    assert code in codes(run(table).warnings)


def test_a_failed_check_gives_its_error():
    warning = the("failed-check", run(GAUGES.assign(u=2 * VELOCITY[0])).warnings)
    assert "50%" in warning
    assert "reference meter" in warning


@pytest.mark.parametrize(
    ("table", "code", "fact"),
    [
        (GAUGES.drop(columns="f3"), "missing-column", 'columns={"f3": ...}'),
        (GAUGES.assign(f1=0.02), "dead-gauge", "'f1'"),
        (GAUGES.rename(columns={"f1": "f1 [V]"}), "unknown-unit", "'V'"),
        (GAUGES[:9], "too-short", "0.4"),
    ],
)
def test_forces_that_cannot_be_used(table, code, fact):
    with refused(code) as caught:
        run(table)
    assert fact in str(caught.value)


@pytest.mark.parametrize("method", ["exact", "averaged"])
def test_zero_force_is_still_water(method):
    result = run(force_table(TIME, 0 * FORCE, angle=45), calibration=None, method=method)
    assert result.converged
    assert not result.motion.to_frame().any(axis=None)
    assert "zero-force" in codes(result.warnings)


def test_a_gap_stays_a_gap_and_a_spike_does_not_spread():
    table = GAUGES.assign(**REFERENCE)
    table.loc[1000:1100, "f1"], table.loc[2000, "f3"] = np.nan, 50.0
    result = run(table)
    assert list(np.flatnonzero(np.isnan(result.motion["w"]))) == list(range(1000, 1101))
    assert result.checks["reference"]["all"] < 0.1
    assert "'f1'" in the("gap", result.warnings)
    assert "'f3'" in the("spike", result.warnings)


def test_the_checks_against_a_gauge_that_stands_upwave():
    sea = SumOfWaves(duration=200, hs=0.2)
    u, w, _ = sea.motion(-1.5)
    velocity = np.array([u, 0 * u, w])
    force = ball_force(velocity, np.gradient(velocity, sea.time, axis=1), 0.02)
    table = force_table(sea.time, force).assign(eta=sea.eta(x=-4))
    checks = run(table, Meter(0.02), depth=5, z=-1.5, offset=4).checks
    assert checks["wheeler"]["all"] < 3
    assert checks["elevation"]["all"] < 3
    warnings = run(table, Meter(0.02), depth=5, z=-1.5).warnings
    failed = [warning for warning in warnings if warning.code == "failed-check"]
    assert [warning.remedies for warning in failed] == [(Remedy(o.OFFSET),)] * 2


def test_the_virtual_ball_obeys_the_equation_and_linear_theory():
    flaws = flume.Imperfections(reflection=0.3)
    record = flume.simulate_ball(METER, TRUE, imperfections=flaws, cross_current=0.2, duration=60)
    velocity = np.array([record[role] for role in "uvw"])
    force = ball_force(velocity, np.gradient(velocity, record.time, axis=1))
    assert_allclose(
        force_table(record.time, force, angle=45).f3[1:-1], record["f3"][1:-1], atol=1e-3
    )
    top = replace(flume.RUNS["smooth-210-fixed"], z=0)
    record = flume.simulate_ball(METER, None, top, flaws, duration=60)
    assert_allclose(np.gradient(record["eta"], record.time)[1:-1], record["w"][1:-1], atol=2e-3)
    assert record.simulated


def test_the_calibration_as_printed_is_refused_where_it_fails():
    with refused("not-positive") as caught:
        Calibration.published(as_printed=True)
    assert caught.match(r"Cd .* KC 15\.1")
    assert published_curves(49.999)[0] == pytest.approx(-89, abs=0.1)
    assert_allclose(Calibration.published().at([1, 500]), [[1.4206, 1.2271], [4.0684, 5.0539]])


def test_a_fitted_calibration_follows_kc_through_noise_and_offsets():
    """One frequency, of slowly growing height, with coefficients that follow its KC."""
    time = np.arange(20_000) / 20
    kc = 10 + 40 * time / time[-1]
    velocity = kc * D / 4 * np.array([np.cos(np.pi * time / 2), 0 * time, 0 * time])
    force = ball_force(velocity, np.gradient(velocity, time, axis=1), D, 2 - kc / 50, 1 + kc / 25)
    table = force_table(time, force + 0.1, noise=0.02).assign(u=velocity[0])
    fitted = calibrate(read_record(table), METER, points=5)
    assert_allclose(fitted.at([20, 30, 40]), [[1.6, 1.4, 1.2], [1.8, 2.2, 2.6]], rtol=0.02)


def fitted_to(meter=METER, points=1, **reference):
    return calibrate(read_record(GAUGES.assign(**reference)), meter, points=points)


@pytest.mark.parametrize(
    ("make", "code", "facts"),
    [
        (lambda: Meter(-1), "not-positive", "diameter .*-1"),
        (lambda: Meter(D, tube_diameter=0.01), "missing-setting", "tube_length="),
        (lambda: METER.components([1, 2], 0, [1, 2, 3], 0), "shape-mismatch", r"\(3,\)"),
        (lambda: Calibration(0, 1), "not-positive", "Cd .*0,"),
        (lambda: Calibration([1, 1], [1, -1], [10, 20]), "not-positive", "Cm .* KC 15,"),
        (lambda: Calibration([1, 1], [1, 1], [10, 10]), "repeated-kc", "KC 10"),
        (lambda: Calibration([1, 1], 1), "shape-mismatch", "2 of cd"),
        (lambda: run(GAUGES, method="fast"), "unknown-choice", "method 'fast'"),
        (lambda: run(GAUGES, depth=5, z=-6), "outside-the-water", "-6 m"),
        (fitted_to, "missing-column", '"u"'),
        (lambda: fitted_to(u=VELOCITY[0]), "missing-column", '"v"'),
        (lambda: fitted_to(Meter(D, angle=-90), **REFERENCE), "poor-calibration-fit", "R²"),
        (lambda: fitted_to(points=0, **REFERENCE), "out-of-range", "points"),
        (
            lambda: flume.simulate_ball(METER, imperfections=flume.Imperfections(scatter=1)),
            "cylinder-only",
            "(?i)scatter",
        ),
    ],
)
def test_refusals(make, code, facts):
    with refused(code) as caught:
        make()
    assert caught.match(facts)


def gauged(**changes):
    """A long-crested sea of 134 s over the ball, with its wave gauge."""
    sea = SumOfWaves(duration=134, hs=0.6)
    u, w, _ = sea.motion(-1.5)
    velocity = np.array([u, 0 * u, w])
    force = ball_force(velocity, np.gradient(velocity, sea.time, axis=1))
    table = force_table(sea.time, force, angle=45).assign(eta=sea.eta())
    for role, (start, end, value) in changes.items():
        table.loc[table.time.between(start, end), role] = value
    return table


@pytest.mark.parametrize("current", [None, 0])
@pytest.mark.parametrize("method", ["exact", "averaged"])
@pytest.mark.parametrize(
    "fault", [(50, 134, 0.0), (0, 70, 0.0), (58, 68, np.nan), (49, 90, np.nan)]
)
def test_a_gauge_that_fails_does_not_change_the_valid_part(fault, method, current):
    options = {"method": method, "current": current, "depth": 5, "z": -1.5}
    whole, part = (run(table, **options) for table in (gauged(), gauged(f1=fault)))
    # The linearised mean follows the mean force, which differs from one stretch to the next.
    tolerance = 0.03 if (method, current) == ("averaged", None) else 0.01
    assert part.mean_velocity == pytest.approx(whole.mean_velocity, abs=tolerance)
    assert any("'f1'" in warning for warning in part.warnings)
    valid = np.isfinite(part.kc_series)
    assert part.kc == pytest.approx(np.nanmean(whole.kc_series[valid]), rel=0.1)
    difference = np.linalg.norm((part.motion["u"] - whole.motion["u"])[valid])
    assert difference < (0.03 if method == "exact" else 0.15) * np.linalg.norm(
        whole.motion["u"][valid]
    )
    for name in ("wheeler", "elevation"):
        assert part.checks[name]["all"] < whole.checks[name]["all"] + 5


def test_twin_gauges_are_compared_only_where_both_are_valid():
    assert "gauges-disagree" not in codes(run(gauged(f4=(60, 134, 0.0))).warnings)


WHITE_NOISE = np.random.default_rng(0).normal(0, 0.002, (2, TIME.size))
SMOOTH_NOISE = np.array([np.convolve(row, np.ones(9) / 3, "same") for row in WHITE_NOISE])


@pytest.mark.parametrize(
    "pair", [0 * WHITE_NOISE, 0 * WHITE_NOISE + 0.5, WHITE_NOISE, SMOOTH_NOISE]
)
def test_a_dead_pair_of_gauges(pair):
    with refused("dead-gauge-pair"):
        run(GAUGES.assign(f1=pair[0], f3=pair[1]))
    result = run(GAUGES.assign(f2=pair[0], f4=pair[1]))
    assert "no-vertical-force" in codes(result.warnings)
    assert not result.motion["w"].any()


def test_a_small_vertical_force_is_not_a_dead_one():
    flat = np.array([[1], [1], [0.02]])
    table = force_table(TIME, ball_force(flat * VELOCITY, flat * ACCELERATION), angle=45)
    assert error(run(table).motion, flat * VELOCITY, TIME) < 0.1


def test_a_lowpass_that_removes_the_waves_gives_a_warning():
    assert "lowpass-cuts-waves" in codes(run(GAUGES, lowpass=0.05).warnings)
    assert run(GAUGES, lowpass=2).warnings == ()


@pytest.mark.parametrize(
    ("make", "code", "fact"),
    [
        (lambda: recover(GAUGES, METER), "wrong-type", "a Record"),
        (lambda: calibrate(GAUGES, METER), "wrong-type", "a Record"),
        (lambda: run(GAUGES, D), "wrong-type", "a Meter"),
        (lambda: calibrate(read_record(GAUGES), D), "wrong-type", "a Meter"),
        (lambda: run(GAUGES, METER, "c.toml"), "wrong-type", "a Calibration"),
        (lambda: run(GAUGES, current=[0, 1]), "several-numbers", "'current'"),
        (lambda: Meter([0.04, 0.08]), "several-numbers", "'diameter'"),
        (lambda: Calibration.load(GAUGES), "wrong-type", "a path"),
    ],
)
def test_arguments_of_the_wrong_kind(make, code, fact):
    with refused(code) as caught:
        make()
    assert fact in str(caught.value)


def test_a_check_that_gaps_prevent_is_named():
    table = gauged()
    table.loc[::240, "f1"] = np.nan
    result = run(table, depth=5, z=-1.5)
    assert the("not-compared", result.warnings).remedies == (Remedy(o.FILL),)
    assert list(result.checks) == ["wheeler"]
