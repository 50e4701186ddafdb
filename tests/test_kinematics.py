import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import InputError
from morisonkit.kinematics import AiryWave, from_elevation, wavenumber
from tests.reference import G, SumOfWaves, solve_k
from tests.validation import osu_slope


def test_dispersion_from_shallow_to_deep():
    omega, depth = np.logspace(-5, 2, 300)[:, None], np.logspace(-2, 4, 30)
    k = wavenumber(omega, depth)
    assert_allclose(G * k * np.tanh(k * depth) / omega**2, 1, rtol=1e-13)
    assert wavenumber(0.0, 5.0) == 0


@given(st.floats(0.3, 3), st.floats(1, 200), st.floats(-0.6, 3))
def test_dispersion_on_a_current_agrees_with_bisection(omega, depth, current):
    current = round(current, 2)
    expected = solve_k(omega, depth, current)
    assert wavenumber(omega, depth, current=current) == pytest.approx(expected, rel=1e-9)


def test_deep_water_blocks_at_a_quarter_of_the_wave_speed():
    assert wavenumber(2.0, 1000, current=-0.999 * G / 8) < 4 * 4 / G
    with pytest.raises(InputError, match="blocks"):
        wavenumber(2.0, 1000, current=-1.001 * G / 8)


def test_airy_reference_values():
    assert AiryWave(0.1, 2, 5000).velocity(z=-1)[0] == pytest.approx(0.057436, abs=1e-6)
    assert AiryWave(2, 6, 20).acceleration(z=-3)[1] == pytest.approx(-0.77061, abs=1e-5)


@given(st.floats(-4.9, -0.6), st.floats(0, 30), st.floats(0, 6), st.floats(-1, 1))
def test_airy_flow_conserves_mass_and_has_its_own_derivative(z, x, t, current):
    wave, h = AiryWave(1, 5, 5, current=current), 1e-5

    def slope(dx=0, dz=0, dt=0):
        ahead = wave.velocity(x=x + dx, z=z + dz, t=t + dt)
        return np.subtract(ahead, wave.velocity(x=x - dx, z=z - dz, t=t - dt)) / (2 * h)

    assert slope(dx=h)[0] + slope(dz=h)[1] == pytest.approx(0, abs=1e-7)
    assert_allclose(wave.acceleration(x=x, z=z, t=t), slope(dt=h), atol=1e-7)


def test_airy_is_dry_above_the_surface_and_warns_in_the_shallows():
    u, _ = AiryWave(1, 5, 5, current=0.2).velocity(z=0.3, t=[0, 2.5])
    assert u[0] > 0.2
    assert u[1] == 0
    assert "Ursell number" in AiryWave(1.5, 10, 5).warnings[0]
    assert not AiryWave(1, 5, 5).warnings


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


def test_the_ends_really_are_spoiled():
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
    assert "would block" in from_elevation(sea.eta(), 20, depth=5, z=-2, current=-1.3).warnings[0]


@pytest.mark.parametrize("theory", ["linear", "wheeler"])
def test_measured_velocity_under_regular_waves(shared, theory):
    assert osu_slope(shared, theory) == pytest.approx(1, abs=0.02)


ETA = np.sin(np.arange(500) / 10)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wavenumber(-1, 5), "zero or more"),
        (lambda: wavenumber(1, 0), "depth is 0 m"),
        (lambda: AiryWave(5, 5, 5), "breaks"),
        (lambda: AiryWave(1, 5, 5).velocity(z=-6), "outside the water"),
        (lambda: from_elevation(ETA, 10, depth=5, z=2), "outside the water"),
        (lambda: from_elevation(ETA, 10, depth=5, z=0.1, theory="linear"), "outside the water"),
        (lambda: from_elevation(1000 * ETA, 10, depth=5, z=-1), "in metres"),
        (lambda: from_elevation(ETA, 10, depth=5, z=-1, theory="cnoidal"), "no theory"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()
