"""The three regular theories: against Raschii's tables, and against the equations themselves."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import InputError
from morisonkit.kinematics import AiryWave, RegularWave, StokesWave, StreamWave, validity_chart
from tests.messages import refused, the
from tests.reference import G
from tests.validation import reference_waves

THEORIES = [AiryWave, StokesWave, StreamWave]
ORDINARY = (3.0, 0.7, 0.7)  # The exponents of a wave 0.5 m high, of period 5 s, in 5 m of water.
each_theory = pytest.mark.parametrize("make", THEORIES)


def slope(function, along, h=1e-5, **place):
    ahead, behind = (function(**place | {along: place[along] + step}) for step in (h, -h))
    return np.subtract(ahead, behind) / (2 * h)


@pytest.mark.parametrize(("make", "tolerance"), [(StokesWave, 1e-6), (StreamWave, 1e-5)])
def test_the_reference_waves_in_one_batch(shared, make, tolerance):
    assert_allclose(*reference_waves(shared, make), rtol=tolerance)


def test_very_deep_water():
    airy, *others = (make(0.1, 2, 5000).velocity(z=-1)[0] for make in THEORIES)
    assert airy == pytest.approx(0.057436, abs=1e-6)
    assert others == pytest.approx([airy, airy], rel=0.03)


def test_vertical_acceleration_under_the_crest():
    assert AiryWave(2, 6, 20).acceleration(z=-3)[1] == pytest.approx(-0.77061, abs=1e-5)


def test_the_stokes_crest_and_height():
    wave = StokesWave(1.5, 4, 5)
    assert (wave.crest, wave.crest - wave.trough) == pytest.approx((0.882497, 1.5), abs=1e-6)


@each_theory
def test_a_point_above_still_water_is_wet_only_under_a_crest(make):
    wave, t = make(1, 5, 5, current=0.2), np.linspace(0, 5, 41)
    wet = wave.elevation(t=t) >= 0.3
    assert 5 < wet.sum() < 20
    assert (wave.wet(z=0.3, t=t) == wet).all()
    assert ((wave.velocity(z=0.3, t=t)[0] > 0.2) == wet).all()
    for dry in (*wave.velocity(z=1e9), *wave.acceleration(z=0.3, t=t[~wet]), wave.pressure(z=2)):
        assert not np.any(dry)


@pytest.mark.parametrize(("make", "order"), [(AiryWave, 1), (StokesWave, 5)])
@pytest.mark.parametrize("depth", [5, 100])
def test_the_surface_residuals_fall_at_the_theorys_order(make, order, depth):
    def residuals(height):
        wave = make(height, 4, depth, current=0.3)
        x = np.linspace(0, wave.wavelength, 50)
        eta, (u, w) = wave.elevation(x=x), wave.velocity(x=x, z=wave.elevation(x=x))
        leak = w - (u - wave.celerity) * slope(wave.elevation, "x", 1e-4, x=x)
        bernoulli = ((u - wave.celerity) ** 2 + w**2) / 2 + G * eta
        return np.std(leak), np.std(bernoulli), height * wave.residual

    assert_allclose(np.log2(np.divide(residuals(0.5), residuals(0.25))), order + 1, atol=0.15)


@pytest.mark.parametrize(("height", "period", "depth"), [(3.8, 4.2, 99), (3, 8, 5), (2, 25, 5)])
def test_the_stream_function_holds_in_steep_and_in_long_waves(height, period, depth):
    wave = StreamWave(height, period, depth)
    x = np.linspace(0, wave.wavelength / 2, 300)
    eta = wave.elevation(x=x)
    u, w = wave.velocity(x=x, z=eta)
    assert np.ptp(((u - wave.celerity) ** 2 + w**2) / 2 + G * eta) < 2e-3 * G * height
    assert (eta - np.minimum.accumulate(eta)).max() < 1e-3 * height  # No second crest.
    assert (np.trapezoid(eta, x) / x[-1], np.ptp(eta)) == pytest.approx((0, height), abs=1e-3)


def test_a_very_long_wave_is_nearly_solitary():
    wave = StreamWave(1, 60, 5)
    assert wave.celerity == pytest.approx(np.sqrt(G * (5 + wave.trough + 1)), rel=0.015)


@each_theory
@given(z=st.floats(-4.9, -0.7), x=st.floats(0, 30), t=st.floats(0, 6), current=st.floats(-1, 1))
def test_the_flow_obeys_the_equations_of_motion(make, z, x, t, current):
    wave, place = make(1.2, 5, 5, current=current), {"x": x, "z": z, "t": t}
    (u, w), (along, up) = wave.velocity(**place), (slope(wave.velocity, v, **place) for v in "xz")
    local = slope(wave.velocity, "t", **place)
    assert_allclose([along[0] + up[1], up[0] - along[1]], 0, atol=1e-7)
    assert_allclose(wave.acceleration(**place), local, atol=1e-7)
    assert_allclose(
        wave.acceleration(**place, convective=True), local + u * along + w * up, atol=1e-7
    )
    total = local + current * along if make is AiryWave else local + u * along + w * up
    gradient = [slope(wave.pressure, v, **place) / 1000 for v in "xz"]
    assert_allclose(total + gradient, [0, -G], atol=1e-6)
    assert wave.velocity(x=x, z=-5, t=t)[1] == pytest.approx(0, abs=1e-12)


@each_theory
def test_the_bed_carries_the_weight_of_the_water(make):
    pressure = make(1.5, 6, 5, current=0.5).pressure(z=-5, t=np.arange(60) / 10, density=1025)
    assert pressure.mean() == pytest.approx(1025 * G * 5, rel=1e-12)


@each_theory
@given(current=st.floats(-1.2, 2), t=st.floats(0, 6))
def test_a_wave_on_a_current_is_the_still_wave_seen_from_a_moving_frame(make, current, t):
    still = make(1.2, 5, 5)
    carried = make(1.2, still.wavelength / (still.celerity + current), 5, current=current)
    x = np.linspace(0, 30, 7)
    assert_allclose(carried.elevation(x=x + current * t, t=t), still.elevation(x=x, t=t), atol=1e-8)
    seen = carried.velocity(x=x + current * t, z=-2, t=t)
    assert_allclose(np.subtract(seen, [[current], [0]]), still.velocity(x=x, z=-2, t=t), atol=1e-8)


@each_theory
def test_a_batch_is_its_waves_one_by_one(make):
    random = np.random.default_rng(0)
    height, period = random.uniform(0.1, 1, (50, 1)), random.uniform(3, 9, 40)
    batch = make(height, period, 5, current=0.2)
    u, _ = batch.velocity(z=np.array([-1, -3])[:, None, None], t=1.0)
    assert u.shape == (2, 50, 40)
    assert "(50, 40)" in repr(batch)
    if make is not StreamWave:
        assert "of 2000 waves" in the("high-ursell", repr(batch))
    for i, j in random.integers(40, size=(5, 2)):
        one = make(height[i, 0], period[j], 5, current=0.2)
        assert u[1, i, j] == pytest.approx(one.velocity(z=-3, t=1.0)[0], abs=1e-9)


def test_stokes_theory_goes_wrong_as_the_ursell_number_rises():
    periods = np.array([6, 7, 8, 10.4])
    stokes, stream = StokesWave(1.5, periods, 5), StreamWave(1.5, periods, 5)
    trough = stokes.velocity(z=-1.5, t=periods / 2)[0] / stream.velocity(z=-1.5, t=periods / 2)[0]
    assert (np.diff(np.abs(trough - 1)) > 0.02).all()
    assert "26 (in 3 of 4 waves)" in the("high-ursell", stokes.warnings)
    assert "stream" in the("high-ursell", AiryWave(1.5, 10, 5).warnings)
    assert stream.warnings == StokesWave(1.5, 6, 5).warnings == ()
    assert "terms" in the("high-surface-residual", StreamWave(1.5, 12, 5, terms=4).warnings)


@each_theory
@given(exponents=st.tuples(*[st.floats(-7, 7)] * 3), current=st.sampled_from([0, 0, -1, 3, 500]))
@example(exponents=ORDINARY, current=0)
def test_any_wave_is_finite_or_refused(make, exponents, current):
    height, period, depth = 10 ** np.array(exponents)
    try:
        wave = make(height * min(depth, period**2) / 1e4, period, depth, current=current)
    except InputError:
        assert (exponents, current) != (ORDINARY, 0)
        return
    place = {"z": np.array([-depth, wave.trough, wave.crest]).clip(-depth), "t": 0.0}
    values = [*wave.velocity(**place), *wave.acceleration(**place), wave.pressure(**place)]
    assert np.isfinite(values).all()
    assert wave.crest - wave.trough == pytest.approx(wave.height, rel=1e-4)
    assert wave.residual < 0.02 or wave.warnings or make is AiryWave


def test_the_chart_of_validity_holds_between_its_grid_points():
    chart = validity_chart()
    for depth in (0.004, 0.017, 0.09):
        for make in (AiryWave, StokesWave):
            edge = np.exp(np.interp(np.log(depth), np.log(chart.index), np.log(chart[make.theory])))
            size = (edge * G * 25, 5, depth * G * 25)
            assert make(*size).error_against(StreamWave(*size)) == pytest.approx(0.05, abs=0.015)
    assert chart["breaking"].iloc[-1] == pytest.approx(0.0268, rel=0.02)  # H = 0.168 gT²/2π.


@each_theory
@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda make: make(5, 5, 5), "breaking-wave", "lower wave"),
        (lambda make: make([0.1, 1.2], 2, 100), "breaking-wave", "1.2 m"),
        (lambda make: make(0.1, 2, 5, current=-1), "blocked-wave", "weaker current"),
        (lambda make: make(0, 5, 5), "not-positive", "height is 0 m"),
        (lambda make: make(1, np.nan, 5), "not-finite", "NaN"),
        (lambda make: make(1, 1e300, 5), "out-of-range", "1e+300"),
        (lambda make: make([1, 1], [5, 6, 7], 5), "shape-mismatch", "period (3,)"),
        (lambda make: make(1, 5, 5).velocity(z=-6), "outside-the-water", "z = -6 m"),
        (lambda make: make(1, 5, 5).velocity(z=[-1, -2], t=[0, 1, 2]), "shape-mismatch", "t (3,)"),
        (lambda make: make(1, 5, 5).error_against(make([1, 1], 5, 5)), "shape-mismatch", "(2,)"),
    ],
)
def test_refusals(make, call, code, fact):
    with refused(code) as caught:
        call(make)
    assert fact in str(caught.value)


@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda: StokesWave(2, 30, 5), "no-wave-solution", "stream"),
        (lambda: StreamWave(4.17, 4, 100), "no-wave-solution", "breaking"),
        (lambda: StreamWave(1, 5, 5, terms=1), "out-of-range", "2 to 128"),
        (lambda: RegularWave(1, 5, 5), "no-theory", "AiryWave"),
    ],
)
def test_refusals_of_one_theory(call, code, fact):
    with refused(code) as caught:
        call()
    assert fact in str(caught.value)
