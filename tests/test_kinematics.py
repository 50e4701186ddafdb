import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit.data import Record, lowpass
from morisonkit.kinematics import (
    StokesWave,
    StreamWave,
    from_elevation,
    from_record,
    from_velocity,
    separate_waves,
    wavenumber,
)
from tests.messages import codes, refused, the
from tests.reference import G, SumOfWaves, noisy, solve_k
from tests.validation import osu_slope


def test_dispersion_from_shallow_to_deep():
    omega, depth = np.logspace(-5, 2, 300)[:, None], np.logspace(-2, 4, 30)
    k = wavenumber(omega, depth)
    assert_allclose(G * k * np.tanh(k * depth) / omega**2, 1, rtol=1e-13)
    assert wavenumber(0.0, 5.0) == 0


@pytest.mark.parametrize("current", [0.0, 0.4])
def test_many_wavenumbers_are_exact_to_rounding_and_keep_their_places(current):
    k, depth = np.geomspace(1e-7, 30, 9001)[:, None], np.array([0.5, 3.0, 40.0])
    omega = np.sqrt(G * k * np.tanh(k * depth)) + k * current
    omega[5000] = 0
    expected = np.where(omega > 0, k, 0)
    assert_allclose(wavenumber(omega, depth, current=current), expected, rtol=4e-15)


@given(st.floats(0.3, 3), st.floats(1, 200), st.floats(-0.6, 3))
def test_dispersion_on_a_current_agrees_with_bisection(omega, depth, current):
    current = round(current, 2)
    expected = solve_k(omega, depth, current)
    assert wavenumber(omega, depth, current=current) == pytest.approx(expected, rel=1e-9)


def test_deep_water_blocks_at_a_quarter_of_the_wave_speed():
    assert wavenumber(2.0, 1000, current=-0.999 * G / 8) < 4 * 4 / G
    with refused("blocked-wave"):
        wavenumber(2.0, 1000, current=-1.001 * G / 8)


@pytest.mark.parametrize("theory", ["linear", "wheeler"])
@pytest.mark.parametrize(("current", "offset"), [(0, 0), (0.5, 0), (-0.4, 0), (0, 8), (0.3, -8)])
def test_kinematics_agree_with_the_direct_sum(theory, current, offset):
    sea = SumOfWaves(current=current)
    options = {"theory": theory, "current": current, "offset": offset}
    flow = from_elevation(sea.eta(-offset) + 0.3, sea.rate, depth=5, z=-1.5, **options)
    expected = sea.motion(-1.5) if theory == "linear" else sea.wheeler(-1.5)
    for ours, truth in zip((flow.u, flow.w, flow.a), expected, strict=True):
        assert np.abs(ours - truth)[flow.valid].max() < 0.02 * truth.std()
    assert flow.valid.mean() > 0.85


def test_the_samples_that_are_not_valid_have_large_errors():
    sea = SumOfWaves()
    flow = from_elevation(sea.eta(), sea.rate, depth=5, z=-1.5, theory="linear")
    error = np.abs(flow.a - sea.motion(-1.5)[2])
    assert error[~flow.valid].max() > 10 * error[flow.valid].max()


def test_wheeler_reaches_into_the_crests():
    sea = SumOfWaves()
    flow = from_elevation(sea.eta(), sea.rate, depth=5, z=0.2, lowpass=2)
    assert 0.1 < flow.wet.mean() < 0.5
    assert not flow.u[~flow.wet].any()
    assert_allclose(
        flow.u[flow.wet & flow.valid], sea.wheeler(0.2)[0][flow.wet & flow.valid], atol=0.01
    )


def test_blocked_energy_is_reported():
    sea = SumOfWaves()
    flow = from_elevation(sea.eta(), 20, depth=5, z=-2, current=-1.3)
    assert "-1.3 m/s" in the("blocked-energy", flow.warnings)


@pytest.mark.parametrize("theory", ["linear", "wheeler"])
def test_measured_velocity_under_regular_waves(shared, theory):
    assert osu_slope(shared, theory) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("theory", "make", "period"), [("stokes5", StokesWave, 4), ("stream", StreamWave, 9)]
)
@pytest.mark.parametrize("current", [0, 0.4])
def test_wave_by_wave_gives_back_a_regular_wave(theory, make, period, current):
    wave, t = make(1.5, period, 5, current=current), np.arange(8000) / 40
    options = {"theory": theory, "current": current, "lowpass": 20}
    flow = from_elevation(wave.elevation(t=t), 40, depth=5, z=-1.5, **options)
    truth = (*wave.velocity(z=-1.5, t=t), wave.acceleration(z=-1.5, t=t)[0])
    for ours, true in zip((flow.u, flow.w, flow.a), truth, strict=True):
        assert np.abs(ours - true)[800:-800].max() < 0.02 * np.ptp(true)
    assert (flow.fallbacks, flow.warnings) == (0, ())


@pytest.mark.parametrize("theory", ["airy", "stokes5", "stream"])
def test_one_wave_that_breaks_falls_back_and_is_counted(theory):
    t = np.arange(4000) / 40
    eta = np.sin(np.pi * t) * np.where(abs(t - 51) < 1, 0.7, 0.1)
    flow, wheeler = (from_elevation(eta, 40, depth=5, z=-1, theory=n) for n in (theory, "wheeler"))
    assert flow.fallbacks == 1
    assert the("wave-fallback", flow.warnings).startswith("1 of 4")
    assert_allclose(flow.u[2005:2075], wheeler.u[2005:2075])
    assert flow.u[:1900].max() == pytest.approx(0.1 * np.pi * np.exp(-(np.pi**2) / G), rel=0.03)


@pytest.mark.parametrize(("current", "offset"), [(0, 0), (0.3, 0), (0, 7)])
def test_second_order_theory_distinguishes_a_bound_harmonic_from_a_free_one(current, offset):
    wave, t = StreamWave(0.5, 6, 5, current=current), np.arange(8000) / 20
    options = {"depth": 5, "z": -4.0, "current": current, "offset": offset}
    errors = []
    for theory in ("linear", "second-order"):
        flow = from_elevation(wave.elevation(x=-offset, t=t), 20, theory=theory, **options)
        errors.append(np.std((flow.u - wave.velocity(z=-4, t=t)[0])[1000:-1000]) / flow.u.std())
    assert errors[1] < 0.007
    assert errors[1] < errors[0] / 2.5


def test_second_order_theory_has_the_return_flow_under_a_group():
    """Longuet-Higgins and Stewart's set-down and return flow, for a long group."""
    t, depth, omega = np.arange(24_000) / 20, 5, 1.3
    k = solve_k(omega, depth)
    c, n = omega / k, 0.5 + k * depth / np.sinh(2 * k * depth)
    amplitude = 0.2 * np.cos(2 * np.pi * t / 400)
    energy = (amplitude**2 - np.mean(amplitude**2)) / 2
    set_down = -G * energy * (2 * n - 0.5) / (G * depth - (n * c) ** 2)
    backflow = (n * c * set_down - G * energy / c) / depth
    eta = amplitude * np.cos(omega * t) + set_down
    u = from_elevation(eta, 20, depth=depth, z=-2, theory="second-order").u
    assert_allclose(
        lowpass(u, 20, 0.02)[4000:-4000], backflow[4000:-4000], atol=0.03 * backflow.max()
    )


def test_second_order_theory_warns_when_it_does_not_converge():
    eta = SumOfWaves(hs=1.5).eta()
    flow = from_elevation(eta, 20, depth=1.5, z=-1, theory="second-order")
    assert "second-order-fallback" in codes(flow.warnings)


def test_a_seiche_that_stands_is_given_no_velocity():
    sea = SumOfWaves(duration=400)
    eta = sea.eta() + 0.1 * np.sin(2 * np.pi * sea.time / 60)
    flow = from_elevation(eta, 20, depth=5, z=-1.5, theory="linear", standing=True)
    assert_allclose(flow.u[600:-600], sea.motion(-1.5)[0][600:-600], atol=0.01)


@pytest.mark.parametrize("current", [0, -0.4])
def test_the_surface_from_the_velocity(current):
    sea = SumOfWaves(current=current)
    surface = from_velocity(sea.motion(-1.5)[0], 20, depth=5, z=-1.5, current=current, lowpass=2)
    assert np.std((surface.eta - sea.eta())[surface.valid]) < 0.03 * sea.eta().std()
    assert surface.warnings == ()


def test_a_deep_probes_noise_is_not_magnified_without_limit():
    sea = SumOfWaves(depth=100)
    u = noisy(sea.motion(-15)[0], 0.02, np.random.default_rng(0))
    surface = from_velocity(u, 20, depth=100, z=-15)
    assert 0.5 < surface.eta[surface.valid].std() / sea.eta().std() < 1
    assert "z = -15 m" in the("probe-too-deep", surface.warnings)


@pytest.mark.parametrize("current", [0, 0.3])
@pytest.mark.parametrize("sensors", ["two", "three", "u", "u apart"])
def test_incident_and_reflected_waves_are_separated(sensors, current):
    ahead = SumOfWaves(0, duration=400, current=current)
    back = SumOfWaves(1, duration=400, current=-current, hs=0.45)  # Seen in a mirror.
    positions = {"two": [0, 2.2], "three": [0, -1.5, 4]}.get(sensors, [0])
    options = {"positions": np.add(positions, 30), "depth": 5, "current": current}
    if sensors.startswith("u"):
        x = 1.5 * (sensors == "u apart")
        u = ahead.motion(-1.5, x)[0] - back.motion(-1.5, -x)[0] - current
        options.update(u=u, z=-1.5, u_position=30 + x)
    gauges = [ahead.eta(x) + back.eta(-x) for x in positions]
    split = separate_waves(gauges, 20, **options)
    assert split.coefficient == pytest.approx(
        back.eta()[split.valid].std() / ahead.eta()[split.valid].std(), abs=0.015
    )
    assert np.std((split.reflected - back.eta())[split.valid]) < 0.12 * back.eta().std()
    assert_allclose(split.incident + split.reflected, gauges[0], atol=0.01)

    place = {"depth": 5, "z": -3, "current": current, "offset": 5, "theory": "linear"}
    truth = ahead.motion(-3, 5)[0] - back.motion(-3, -5)[0] - current
    flows = (from_elevation(gauges[0], 20, reflected=r, **place) for r in (split.reflected, None))
    allowed, ignored = (np.std((flow.u - truth)[flow.valid]) / truth.std() for flow in flows)
    assert allowed < 0.07 < 0.3 < ignored


def test_gauges_in_the_wrong_order_or_half_a_wave_apart_give_warnings():
    sea = SumOfWaves(duration=400)
    swapped = separate_waves([sea.eta(), sea.eta(3)], 20, depth=5, positions=[3, 0])
    assert "reflection-above-one" in codes(swapped.warnings)
    far = separate_waves([sea.eta(), sea.eta(19)], 20, depth=5, positions=[0, 19])
    assert f"{far.share:.0%}" in the("partly-separated", far.warnings)
    assert "partly-separated" in codes(repr(far))


ETA = np.sin(np.arange(500) / 10)
RECORD = Record(np.arange(500) / 10, {"eta": ETA, "B": ETA})


def test_no_valid_sample_and_a_lowpass_among_the_waves_give_warnings():
    assert from_elevation(ETA, 10, depth=5, z=-1.5, lowpass=1).warnings == ()
    assert "no-valid-samples" in codes(repr(from_elevation(ETA, 10, depth=5, z=-1.5, offset=570)))
    for convert in (from_elevation, from_velocity):
        assert "no-valid-samples" in codes(repr(convert(ETA[:20], 10, depth=5, z=-1.5)))
        filtered = convert(ETA, 10, depth=5, z=-1.5, lowpass=0.05)
        assert "0.05 Hz" in the("lowpass-cuts-waves", repr(filtered))


@pytest.mark.parametrize(
    ("call", "code", "fact"),
    [
        (lambda: wavenumber(-1, 5), "out-of-range", "-1 rad/s"),
        (lambda: wavenumber(1, 0), "not-positive", "depth is 0 m"),
        (lambda: wavenumber(1e200, 5), "out-of-range", "1e+200"),
        (lambda: wavenumber([1, 2], [3, 4, 5]), "shape-mismatch", "depth (3,)"),
        (
            lambda: from_elevation(ETA, 10, depth=5, z=-1, reflected=ETA[1:]),
            "unequal-lengths",
            "499",
        ),
        (
            lambda: from_elevation(ETA, 10, depth=5, z=-1, theory="airy", standing=True),
            "needs-fourier-theory",
            "wheeler",
        ),
        (lambda: from_velocity(ETA, 10, depth=5, z=-6), "outside-the-water", "z = -6 m"),
        (lambda: separate_waves(ETA, 10, depth=5), "too-few-sensors", "(1, 500)"),
        (lambda: separate_waves(ETA, 10, depth=5, u=ETA), "missing-setting", "level z"),
        (lambda: separate_waves(ETA, 10, depth=5, u=ETA[1:], z=-1), "unequal-lengths", "499"),
        (
            lambda: separate_waves([ETA, ETA], 10, depth=5, positions=[1, 1]),
            "cannot-separate",
            "0.1 to 0.4",
        ),
        (
            lambda: separate_waves([ETA[:99]] * 2, 10, depth=5, positions=[0, 9]),
            "too-short",
            "longer record",
        ),
        (lambda: from_elevation(ETA, 10, depth=5, z=2), "outside-the-water", "z = 2 m"),
        (
            lambda: from_elevation(ETA, 10, depth=5, z=0.1, theory="linear"),
            "outside-the-water",
            "z = 0.1 m",
        ),
        (lambda: from_elevation(1000 * ETA, 10, depth=5, z=-1), "surface-below-bed", "scale="),
        (
            lambda: from_elevation(ETA, 10, depth=5, z=-1, theory="cnoidal"),
            "unknown-choice",
            "cnoidal",
        ),
        (lambda: from_elevation(ETA, 10, depth=5, z=[-1, -2]), "several-numbers", "'z'"),
        (lambda: from_velocity(ETA, 10, depth=[5, 6], z=-1), "several-numbers", "'depth'"),
        (lambda: separate_waves(ETA, 10, depth=5, u=ETA, z=[-1, -2]), "several-numbers", "'z'"),
        (lambda: from_record(RECORD.to_frame(), depth=5, z=-1), "wrong-type", "Record"),
        (lambda: from_record(RECORD, depth=5, z=[-1, -2]), "several-numbers", "'z'"),
        (lambda: from_record(RECORD, depth=5, z=-1, gauges=["B"]), "wrong-type", "gauges"),
        (lambda: StokesWave(1, 5, 5).error_against("stream"), "wrong-type", "RegularWave"),
    ],
)
def test_refusals(call, code, fact):
    with refused(code) as caught:
        call()
    assert fact in str(caught.value)
