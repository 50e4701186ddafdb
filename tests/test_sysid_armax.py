"""ARX and ARMAX on arrays, against known systems and against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, stats

from morisonkit.sysid import fit_armax, flow_regime
from morisonkit.sysid.armax import estimate
from tests.messages import codes, refused, the
from tests.validation_sysid import ORDERS, A, B, C, fit_known, known_record, misses


def errors_by_hand(u, y, a, b, c, constant, nk):
    """The difference equation, solved for e one sample at a time."""
    e = np.zeros(y.size)
    for t in range(max(len(a) - 1, len(b) + nk - 1), y.size):
        e[t] = sum(a[i] * y[t - i] for i in range(len(a))) - constant
        e[t] -= sum(b[i] * u[t - nk - i] for i in range(len(b)))
        e[t] -= sum(c[i] * e[t - i] for i in range(1, min(len(c), t + 1)))
    return e


def test_a_known_model_is_recovered_within_three_standard_errors():
    model = fit_known(45_000, 0)
    assert abs(misses(model)).max() < 3
    assert (model.a[0], model.c[0], model.a.size, model.b.size, model.c.size) == (1, 1, 5, 4, 3)
    assert model.noise == pytest.approx(0.5, rel=0.01)
    assert np.sort_complex(model.poles) == pytest.approx(np.sort_complex(np.roots(A)), abs=0.02)
    assert np.sort_complex(model.zeros) == pytest.approx(np.sort_complex(np.roots(B)), abs=0.05)
    assert model.warnings == ()


def test_standard_errors_and_p_values_mean_what_they_say():
    models = [fit_known(3000, seed) for seed in range(100)]
    assert np.std([misses(model) for model in models], axis=0) == pytest.approx(1, abs=0.25)
    for name in ("whiteness", "independence"):
        assert stats.kstest([getattr(model, name) for model in models], "uniform").statistic < 0.2


def test_each_residual_test_finds_its_own_fault():
    u, y = known_record(5000)
    assert fit_armax(u, y, (4, 4, 0, 1)).whiteness < 1e-6
    echo = y + signal.lfilter([0] * 15 + [0.2], A, u)
    assert fit_armax(u, echo, ORDERS).independence < 1e-6


def test_scipy_finds_the_same_minimum():
    u, y = known_record(300)
    u, y = u + 2, y - 7

    def errors(theta):
        return errors_by_hand(u, y, [1, *theta[:4]], theta[4:8], [1, *theta[8:10]], theta[10], 1)

    peer = optimize.least_squares(errors, [*A[1:], *B, *C[1:], -4])
    spread = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)) * 2 * peer.cost / (296 - 11))
    model = fit_armax(u, y, ORDERS)
    assert model.to_frame()["value"].to_numpy() == pytest.approx(peer.x[:10], abs=0.005)
    assert model.to_frame()["error"].to_numpy() == pytest.approx(spread[:10], rel=0.02)
    by_hand = errors_by_hand(u, y, model.a, model.b, model.c, model.constant, 1)
    assert y - model.predict_one_step(u, y) == pytest.approx(by_hand, abs=1e-9)


def test_arx_is_least_squares():
    u, y = known_record(500)
    columns = np.column_stack([-y[2:-1], -y[1:-2], u[1:-2], u[:-3], np.ones(497)])
    model = fit_armax(u, y, (2, 2, 0, 2))
    assert [*model.a[1:], *model.b, model.constant] == pytest.approx(
        np.linalg.lstsq(columns, y[3:])[0]
    )


def test_an_oversampled_system_keeps_its_digits():
    b, a = signal.butter(4, 0.01)
    u = np.random.default_rng(0).standard_normal(20_000)
    model = fit_armax(u, signal.lfilter(b, a, u), (4, 5, 0, 0))
    assert model.a == pytest.approx(a, rel=1e-7)
    assert model.b == pytest.approx(b, rel=1e-3)


@pytest.mark.parametrize("orders", [ORDERS, (2, 6, 0, 3), (0, 3, 1, 0), (4, 1, 1, 0)])
def test_scipy_agrees_on_the_converted_model(orders):
    u, y = known_record(1000)
    model = fit_armax(u, y, orders, rate=40)
    system, frequency = model.to_dlti(), np.linspace(0, 19, 20)
    assert isinstance(system, signal.dlti)
    assert system.dt == 1 / 40
    response = signal.dfreqresp(system, 2 * np.pi * frequency / 40)[1]
    assert model.frequency_response(frequency) == pytest.approx(response)
    change = model.simulate(u) - model.simulate(0 * u)
    assert change == pytest.approx(signal.dlsim(system, u)[1].ravel(), abs=1e-9)


@given(
    seed=st.integers(0, 10**6),
    orders=st.tuples(st.integers(0, 5), st.integers(1, 5), st.integers(0, 3), st.integers(0, 4)),
    powers=st.tuples(st.integers(-8, 8), st.integers(-8, 8)),
)
def test_any_orders_in_any_units(seed, orders, powers):
    """No input changes, C can be inverted, ARX is never better, and units do not matter."""
    u, y = known_record(400, seed)
    u.flags.writeable = y.flags.writeable = False
    model, arx = fit_armax(u, y, orders), fit_armax(u, y, (*orders[:2], 0, orders[3]))
    assert (abs(np.roots(model.c)) < 1).all()
    full, plain = (np.linalg.norm(y - each.predict_one_step(u, y)) for each in (model, arx))
    assert full <= plain * (1 + 1e-9)
    assert model.stable != ("unstable-model" in codes(model.warnings))
    scaled = fit_armax((u + 3) * 10.0 ** powers[0], (y - 5) * 10.0 ** powers[1], orders)
    assert scaled.noise == pytest.approx(model.noise * 10.0 ** powers[1], rel=1e-3, abs=0)


def test_invalid_samples_do_not_affect_the_fit():
    u, y = known_record(20_000)
    valid = np.arange(y.size) % 500 >= 10
    model = estimate(u, np.where(valid, y, 1e3), valid, ORDERS, 1.0)
    assert abs(misses(model)).max() < 3


def test_an_unstable_model_says_so():
    u = np.random.default_rng(0).standard_normal(300)
    model = fit_armax(u, signal.lfilter([0, 1], [1, -1.02], u), (1, 1, 0, 1))
    assert not model.stable
    assert " 1.02 " in the("unstable-model", model.warnings)
    assert "unstable-model" in codes(repr(model))


def test_one_sine_leaves_parameters_undetermined():
    phase = np.arange(1000) / 10
    model = fit_armax(np.cos(phase), np.sin(phase), (4, 4, 0, 0))
    assert "undetermined-parameters" in codes(model.warnings)
    assert "undetermined" in repr(model)


def test_a_search_that_is_cut_short_says_so():
    u, y = known_record(1000)
    model = estimate(u, y, np.ones(1000, bool), ORDERS, 1.0, steps=1)
    assert "not-converged" in codes(model.warnings)


U, Y = known_record(200)


@pytest.mark.parametrize(
    ("u", "y", "orders", "code", "fact"),
    [
        (np.full(200, 0.1), Y, ORDERS, "constant-channel", "input is constant at 0.1"),
        (U, np.zeros(200), ORDERS, "constant-channel", "output is constant at 0"),
        (U[:30], Y[:30], ORDERS, "too-short", "26 samples"),
        (U, Y, (1, 1, 0, 10**9), "too-short", " 0 samples"),
        (U, Y[1:], ORDERS, "shape-mismatch", "200 samples and the output 199"),
        (U, np.where(Y > 0, Y, np.nan), ORDERS, "not-finite", "NaN"),
        (U, Y, (4, 0, 2, 1), "impossible-orders", "(4, 0, 2, 1)"),
        (U, Y, (-1, 4, 2, 1), "impossible-orders", "(-1, 4, 2, 1)"),
        (U, Y, (51, 4, 2, 1), "impossible-orders", "(51, 4, 2, 1)"),
        (U, Y, (4, 4, 2), "malformed-orders", "(4, 4, 2)"),
        (U, Y, (4, 4.5, 2, 1), "malformed-orders", "4.5"),
        (U, Y, None, "malformed-orders", "None"),
    ],
)
def test_refusals(u, y, orders, code, fact):
    with refused(code) as caught:
        fit_armax(u, y, orders)
    assert fact in str(caught.value)


def test_flow_regimes():
    harmonics = [flow_regime(kc).lift_harmonic for kc in (0, 5, 7, 14.9, 15, 28, 39, 400)]
    assert harmonics == [None, None, 2, 2, 3, 4, 5, None]
    assert "asymmetric" in flow_regime(5).name
    with refused("out-of-range"):
        flow_regime(-1)
