"""The nine methods, their intervals, the traps in the papers, and the timing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, signal, stats

from morisonkit import loads
from morisonkit._core import options as o
from morisonkit._core.messages import Remedy
from morisonkit.coefficients import error_budget, fit, intervals, methods, published_budget
from morisonkit.data import Record, read_record
from tests.messages import codes, refused, the
from tests.reference import SumOfWaves, morison, noisy
from tests.validation import TRUTH, constructed, coverage, isope, median_errors, noisy_sea

LIMITS = {"ls-ts": 2, "ww-ls": 3, "ls-fs": 20, "cs": 8, "si": 8, "si-cubic": 5, "wls": 3}
LIMITS |= {"fourier": 3, "moments": 25}
K_D, K_M = 500 * 0.21, 250 * np.pi * 0.21**2  # For coefficients of 1.
SEA = noisy_sea(0)


def pairs(result):
    return result.to_frame()[["cd", "cm"]]


@pytest.mark.parametrize("current", [0, 0.5, -0.5])
def test_median_errors_in_the_papers_flume(current):
    errors = median_errors(11 if current else 21, current).max(axis=1)
    assert list(errors.index) == list(LIMITS)
    for name, limit in LIMITS.items():
        assert errors[name] < limit or (name == "moments" and current and errors[name] == np.inf)


def test_intervals_cover_the_truth():
    """With so little noise, the error of "si-cubic" is mostly that of its polynomial."""
    covered = coverage(150, rate=5, noise=0.03, methods=["ls-ts", "wls", "si-cubic"])[["cd", "cm"]]
    assert ((covered >= 0.9) & (covered <= 0.99)).all(axis=None)


def blocks_of(values):
    """Return the mean of each of the jackknife's copies, for one sample in each block."""
    return np.array([np.full(2, values[row].mean()) for row in ~np.eye(len(values), dtype=bool)])


def test_a_few_heavy_blocks_give_few_degrees_of_freedom():
    values = np.random.default_rng(0).normal(size=20)
    leverage = np.array([np.ones(20), np.arange(20) < 3])
    halves = intervals.half_width_with_leverage(blocks_of(values), leverage)
    assert_allclose(halves, stats.t.ppf(0.975, [19, 3]) * stats.sem(values))


@given(st.floats(-1e3, 1e3), st.integers(5, 20))
def test_an_interval_holds_95_per_cent_of_errors_with_a_known_bias(bias, count):
    values = np.random.default_rng(count).normal(size=count)
    half, plain = intervals.half_width_with_bias(blocks_of(values), np.array([bias, 0]))
    errors = stats.t(count - 1, bias, stats.sem(values))
    assert errors.cdf(half) - errors.cdf(-half) == pytest.approx(0.95)
    assert plain == pytest.approx(stats.t.ppf(0.975, count - 1) * stats.sem(values))


def test_without_scatter_an_interval_is_as_wide_as_the_bias():
    halves = intervals.half_width_with_bias(blocks_of(np.ones(5)), np.array([-0.2, 0]))
    assert_allclose(halves, [0.2, 0])


def test_the_cubic_interval_allows_for_the_papers_linearisation():
    result = fit(noisy_sea(0, 0.5), diameter=0.21, methods="si-cubic", linearisation="papers")
    estimate = result.methods["si-cubic"]
    assert abs(estimate.cd / TRUTH[0] - 1) > 0.1
    assert estimate.cd_interval[0] < TRUTH[0] < estimate.cd_interval[1]


def test_moments_gives_no_interval_and_says_why():
    estimate = fit(SEA, diameter=0.21, methods="moments").methods["moments"]
    assert estimate.cd > 0
    assert (estimate.cd_interval, estimate.cm_interval) == (None, None)
    assert "no-interval" in codes(estimate.warnings)


def test_trap_the_papers_gain_ignores_the_current():
    towed = noisy_sea(0, 0.5)
    ours, theirs = (
        fit(towed, diameter=0.21, methods=["si", "cs"], linearisation=name)
        for name in ("general", "papers")
    )
    assert_allclose(pairs(ours).cd, TRUTH[0], rtol=0.06)
    assert (pairs(theirs).cd > 1.3 * TRUTH[0]).all()


def test_trap_the_cubic_input_alone_doubles_cd():
    """u and u³ are correlated, so the transfer function from u³ alone takes the linear drag too."""
    u, force = SEA["u"], SEA["force"]
    cross, auto = (signal.csd(u**3, y, 40, nperseg=2048)[1].real.sum() for y in (force, u**3))
    alone = cross / auto * 3 * u.std() / np.sqrt(2 / np.pi) / K_D
    assert alone > 1.5 * TRUTH[0]
    assert fit(SEA, diameter=0.21).methods["si-cubic"].cd == pytest.approx(TRUTH[0], rel=0.04)


def test_trap_an_average_over_all_frequencies_is_noise():
    u, force = SEA["u"], SEA["force"]
    frequency, cross = signal.csd(u, force, 40, nperseg=2048)
    each = (cross / signal.welch(u, 40, nperseg=2048)[1])[1:].imag / (
        2 * np.pi * frequency[1:] * K_M
    )
    assert abs(each.mean() / TRUTH[1] - 1) > 0.5
    result = fit(SEA, diameter=0.21, methods="si")
    assert result.methods["si"].cm == pytest.approx(TRUTH[1], rel=0.03)
    low, high = result.methods["si"].band
    assert 0.08 < low < 1 / 5.9 < high < 0.4
    table = result.spectra["si"].query("used")
    assert table.coherence.min() > 0.7
    assert np.median(table.cm) == pytest.approx(
        np.median(each[(frequency[1:] > low) & (frequency[1:] < high)]), rel=0.05
    )


def test_borgmans_expansions():
    x, root = np.linspace(-3, 3, 13), np.sqrt(2 / np.pi)
    forms = {
        1: 2 * root * x,
        3: root * (x + x**3 / 3),
        5: root * (3 * x / 4 + x**3 / 2 - x**5 / 60),
    }
    for order, form in forms.items():
        assert_allclose(loads.borgman(0.4 * x, sigma=0.4, order=order), 0.16 * form, atol=1e-12)
    with refused("out-of-range") as caught:
        loads.borgman(x, sigma=1, order=7)
    assert "from 1 to 5" in str(caught.value)


@given(st.floats(-2, 2), st.integers(1, 5))
def test_under_a_current_what_is_left_is_orthogonal_to_every_power(current, order):
    u = current + 0.5 * np.linspace(-9, 9, 4001)
    left = u * np.abs(u) - loads.borgman(u, sigma=0.5, order=order, current=current)
    weighted = (
        left * stats.norm.pdf(u, current, 0.5) * (u - current) ** np.arange(order + 1)[:, None]
    )
    assert_allclose(integrate.simpson(weighted, x=u), 0, atol=1e-6)


def test_guidance_by_hand():
    # At KC 30, KC over the steady Cd of 0.65 is 46.2, where the wake factor is 1.053.
    cd, cm = loads.guidance([0.25, 1, 7, 12, 30])
    assert_allclose(cd, [0.843, 0.193, 0.518, 0.843, 0.684], atol=1e-3)
    assert_allclose(cm, [2, 2, 1.824, 1.604, 1.6])
    assert_allclose(loads.guidance(12, roughness=1e-3), [0.85 * 1.4012, 1.604], atol=1e-3)
    assert loads.guidance(99, roughness=0.038)[1] == pytest.approx(1.2)


@pytest.mark.parametrize("current", [0, 0.4])
def test_regular_waves_and_oscillatory_flow(current):
    time = np.arange(6000) / 50
    u, a = current + 0.9 * np.sin(1.7 * time), 0.9 * 1.7 * np.cos(1.7 * time)
    channels = {"u": u, "force": morison(u, a, 0.2, 1.1, 1.9)}
    result = fit(Record(time, channels | {"eta": u - current}), diameter=0.2)
    assert_allclose(pairs(result).dropna(), [[1.1, 1.9]] * 7, rtol=0.01)
    assert "one-frequency" in codes(result.methods["ls-fs"].reason)
    assert "not-a-random-sea" in codes(result.methods["moments"].reason)
    assert "no-gauge" in codes(fit(Record(time, channels), diameter=0.2).methods["cs"].reason)


def test_a_total_force_by_every_method_that_can_take_it():
    sea, total = SumOfWaves(duration=600, rate=5, current=0.3, count=100), 0
    for z in -5 * (np.arange(40) + 0.5) / 40:
        total = total + morison(*sea.motion(z)[::2], 0.21, *TRUTH) / 8
    pile = Record(sea.time, {"eta": sea.eta(-6), "total_force": total})
    result = fit(pile, diameter=0.21, depth=5, kinematics="linear", current=0.3, offset=6)
    errors = 100 * (pairs(result) / list(TRUTH) - 1).abs().max(axis=1).dropna()
    assert len(errors) == 8
    assert all(error < LIMITS[name] for name, error in errors.items())


def test_moments_says_when_it_has_no_root():
    table = SumOfWaves(3, duration=600, rate=5).table(diameter=3)
    assert "no-real-root" in codes(fit(read_record(table), diameter=3).methods["moments"].reason)


def test_a_negative_square_is_reported():
    table = SumOfWaves(duration=600, rate=5).table()
    slow = np.cumsum(table.u - table.u.mean())  # Its spectrum falls faster than that of drag.
    result = fit(read_record(table.assign(force=slow)), diameter=0.21, methods="ls-fs")
    reason = the("negative-square", result.methods["ls-fs"].reason)
    assert "Cm²" in reason and "Cd²" not in reason
    assert the("no-solution", result.warnings).startswith("ls-fs")
    assert reason in the("no-solution", result.warnings)


def test_a_tenth_method_gets_intervals_and_scores(monkeypatch):
    def drag_alone(s):
        return methods.Solution(np.array([s.mean(s.force * s.drag) / s.mean(s.drag**2), 1.0]))

    monkeypatch.setitem(methods.METHODS, "tenth", drag_alone)
    result = fit(SEA, diameter=0.21, methods=["tenth", "ls-ts"])
    low, high = result.methods["tenth"].cd_interval
    assert low < TRUTH[0] < high
    assert result.best == "ls-ts"


@pytest.mark.parametrize("lag", [-0.11, 0.075])
def test_a_lag_is_estimated_and_can_be_undone(lag):
    sea = SumOfWaves(duration=600, rate=20)
    on_time = sea.table(diameter=0.4)
    sea.theta += sea.omega * lag
    force = noisy(sea.table(diameter=0.4).force, 0.03, np.random.default_rng(0))
    record = read_record(on_time.assign(force=force))
    late, corrected = (fit(record, diameter=0.4, methods="ls-ts", lag=value) for value in (0, lag))
    assert (late.timing.lag, late.timing.cd_at_lag) == pytest.approx((lag, TRUTH[0]), rel=0.03)
    assert Remedy(o.LAG, pytest.approx(lag, rel=0.03)) in the("lag", late.warnings[0]).remedies
    moved = late.methods["ls-ts"].cd - TRUTH[0]
    assert moved == pytest.approx(corrected.timing.cd_per_sample * lag * 20, rel=0.15)
    assert_allclose(pairs(corrected), [TRUTH], rtol=0.005)
    assert corrected.warnings == ()


def test_a_forgotten_offset_is_named():
    time, k = np.arange(3000) / 50, 1.0
    omega = np.sqrt(9.81 * np.tanh(2))
    u = 0.02 * omega * np.cosh(1.5) / np.sinh(2) * np.exp(1j * (k * 0.5 - omega * time))
    force = morison(u.real, (-1j * omega * u).real, 0.3, 1, 2)
    record = Record(time, {"eta": 0.02 * np.cos(omega * time), "force": force})
    result = fit(record, diameter=0.3, depth=2, z=-0.5, methods="ls-ts")
    assert result.methods["ls-ts"].cd > 25
    assert result.methods["ls-ts"].r_squared > 0.95
    assert the("implausible", result.warnings).remedies[0].option is o.OFFSET


@pytest.mark.parametrize(("factor", "remedy"), [(-1, -1), (1000, ...)], ids=["sign", "units"])
def test_the_likely_cause_is_suggested(factor, remedy):
    table = SumOfWaves().table()
    result = fit(read_record(table.assign(force=factor * table.force)), diameter=0.21)
    assert the("implausible", result.warnings[0]).remedies[0] == Remedy(o.SCALE, {"force": remedy})


def test_the_measured_pile_from_a_gauge_upwave(shared):
    beside, upwave = isope(shared), isope(shared, "wp5", offset=0.57)
    assert "sensitive-to-lag" in codes(beside.warnings)
    assert upwave.methods["ls-ts"].cm == pytest.approx(beside.methods["ls-ts"].cm, rel=0.1)
    assert upwave.methods["ls-ts"].cd < 0
    assert the("implausible", upwave.warnings).startswith("Cd")


def test_the_measured_steady_current(shared, fit_json, tmp_path):
    options = (
        "--rate 200 --column force=Fx --diameter 0.06 --length 0.185 --density 998 --current 0.333"
    )
    path = shared / "polimi-cylinder/FORCEdata_flow.mat"
    result = fit_json(path, *options.split(), "--report", tmp_path / "r.html")
    assert result["methods"]["ls-ts"]["cd"] == pytest.approx(1.50, rel=0.01)
    assert result["methods"]["ls-ts"]["cm"] is None
    assert "cm-undetermined" in codes(result["warnings"][0])


def test_a_steady_total_force_against_the_current():
    record = Record(np.arange(50), {"total_force": np.full(50, -1.2 * 500 * 0.1 * 0.25 * 2)})
    assert fit(record, diameter=0.1, depth=2, current=-0.5).methods["wls"].cd == pytest.approx(1.2)
    for options, lacking in (({"current": -0.5}, o.DEPTH), ({"kinematics": "steady"}, o.CURRENT)):
        with refused("missing-setting") as caught:
            fit(record, diameter=0.1, **options)
        assert caught.value.message.remedies == (Remedy(lacking),)


def test_every_method_warns_on_the_ship_section(shared):
    ship = read_record(shared / "ntnu-section/2012.csv", columns={"eta": "WP_3", "force": "Fy"})
    result = fit(ship.crop(30), diameter=0.4, depth=1, z=-0.1)
    solved = {name: e for name, e in result.methods.items() if e.reason is None}
    assert len(solved) == 7
    for name, estimate in solved.items():
        found = [(warning[:2], warning.code) for warning in estimate.warnings]
        assert found == [("Cd", "undetermined"), ("Cd", "negative"), ("Cm", "negative")]
        assert f"{estimate.cd:.3g} by {name}" in " ".join(result.warnings)


def test_the_budget_shows_which_error_comes_from_the_theory():
    table = error_budget(SEA, diameter=0.21, depth=5, z=-1.5).set_index(["kinematics", "method"])
    rows = table.xs("ls-ts", level="method")
    assert len(rows) == 7
    assert_allclose(rows.loc["measured"].iloc[:6], 0, atol=1e-9)
    assert rows.force_rmse["measured"] == pytest.approx(
        fit(SEA, diameter=0.21).methods["ls-ts"].rmse, abs=0.1
    )
    assert rows.loc["linear"].abs().max() < 2  # The sea is linear.
    assert rows.loc["airy", ["eta_rmse", "u_rmse", "a_rmse", "force_rmse"]].min() > 5
    assert set(published_budget().drop(columns=["surface", "run"]).columns[3:]) < set(table.columns)
    with refused("missing-column") as caught:
        error_budget(Record(SEA.time, {"u": SEA["u"]}), diameter=0.21, depth=5, z=-1.5)
    assert caught.value.message.remedies == (Remedy(o.COLUMNS, {"eta": ...}),)


def test_a_force_constructed_from_measured_velocity(shared):
    rig = {"diameter": 0.05, "depth": 1.85, "z": -1.455, "offset": 0.201, "methods": "ls-ts"}
    assert_allclose(pairs(fit(constructed(shared), kinematics="wheeler", **rig)), [TRUTH], rtol=0.1)


def warnings_with(diameter=0.21, **channels):
    record = Record(SEA.time, {role: SEA[role] for role in ("eta", "u", "force")} | channels)
    return fit(record, diameter=diameter, intervals=False).warnings


def test_wrong_units_are_not_blamed_on_a_lag():
    for warnings in (warnings_with(diameter=210), warnings_with(u=100 * SEA["u"])):
        remedies = the("implausible", warnings).remedies
        for cause in (Remedy(o.DIAMETER), Remedy(o.LENGTH), Remedy(o.SCALE, {"u": ...})):
            assert cause in remedies
        assert Remedy(o.LAG) not in remedies


def test_an_unplugged_gauge_and_a_steady_tow_are_pointed_out():
    noise = np.random.default_rng(0).normal(size=(2, SEA.time.size))
    assert "gauge-period" in codes(warnings_with(eta=0.001 * noise[0]))
    assert "gauge-period" not in codes(warnings_with())
    warnings = warnings_with(u=0.5 + 0.005 * noise[0], force=31.5 + 0.3 * noise[1])
    advice = (Remedy(o.KINEMATICS, "steady"), Remedy(o.CURRENT, pytest.approx(0.5)))
    assert the("steady-flow", warnings).remedies == advice
    assert "force-offset" not in codes(warnings)
