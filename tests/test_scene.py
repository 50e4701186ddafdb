"""The scene: its positions against closed forms and the library, and its player in a browser."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from morisonkit import InputError, coefficients, data, flume, kinematics, loads, pvm
from morisonkit.data import Record
from morisonkit.kinematics import AiryWave, StreamWave
from morisonkit.ui.scene import results
from morisonkit.ui.scene.loads import load_scene
from morisonkit.ui.scene.picture import BED
from morisonkit.ui.scene.view import LONGEST_ARROW
from morisonkit.ui.widgets.scene_view import SceneView
from tests import ball
from tests.browsing import watched
from tools.scenes import examples, mount, send, served

TIME = np.arange(2400) / 20
SINE = Record(TIME, {"eta": np.cos(2 * np.pi * TIME / 6)})
K = 0.11413680  # rad/m, of a 6 s wave in 20 m of water.


def track(scene, name):
    return next(each for each in scene.tracks if each.name == name)


def level_of(scene, y):
    return (scene.level - y) / scene.scale


def words(svg):
    return [each.text for each in ElementTree.fromstring(svg).findall(".//{*}text")]


def per_pixel(scene):
    """Read the key of the arrows, as a visitor would, in SI units."""
    pattern = r"([\d.]+) ([kM]?)(N/m|N|m/s)"
    key = next(filter(None, (re.fullmatch(pattern, each) for each in words(scene.svg()))))
    return float(key[1]) * {"": 1, "k": 1e3, "M": 1e6}[key[2]] / (LONGEST_ARROW / 2)


def check_drawable(scene):
    content, arrays = scene.packed()
    assert len(json.dumps(content, allow_nan=False)) + len(arrays) < 300_000
    for stage in scene.stages:
        still = scene.svg(stage.width)
        assert words(still) and not re.search(r"\b(nan|inf)\b", still)


def test_every_kind_of_result_has_a_small_scene_that_says_if_it_is_simulated():
    for name, build in examples().items():
        check_drawable(scene := build())
        exact = name in ("geometry", "wave", "response", "wave load", "frame load")
        assert ("Simulated" in words(scene.svg(340))) != exact, name
        assert (scene.time.size > 1) == (name != "geometry")


def test_deep_water_orbits_are_circles_that_shrink_as_exp_kz():
    scene, k = results.wave_scene(AiryWave(1, 4, 40)), (2 * np.pi / 4) ** 2 / 9.81
    dots = track(scene, "particles")
    places = (dots.x + 1j * dots.y)[:-1]
    radius = np.abs(places - places.mean(axis=0)) / scene.scale
    assert {stage.squeeze for stage in scene.stages} == {1}
    assert np.ptp(dots.x, axis=0) == pytest.approx(np.ptp(dots.y, axis=0), rel=0.02)
    expected = 0.5 * np.exp(k * level_of(scene, places.mean(axis=0).imag))
    assert radius.mean(axis=0) == pytest.approx(expected, rel=0.03)
    assert "The top 10 m is shown" in scene.description


def test_a_low_wave_is_magnified_and_its_orbits_are_airys_ellipses():
    scene = results.wave_scene(wave := AiryWave(0.02, 8, 5))
    gain = int(re.search(r"magnified (\d+)×", scene.description)[1])
    dots, k = track(scene, "particles"), wave.wavenumber
    x, z = dots.x[:-1].mean(axis=0) / scene.scale, level_of(scene, dots.y[:-1].mean(axis=0))
    phase, size = k * x - wave.omega * scene.time[:, None], gain * 0.01 / np.sinh(5 * k)
    along, up = -size * np.cosh(k * (z + 5)) * np.sin(phase), size * np.sinh(k * (z + 5))
    assert dots.x / scene.scale - x == pytest.approx(along, abs=0.02 * size)
    assert level_of(scene, dots.y) - z == pytest.approx(up * np.cos(phase), abs=0.01 * size)


@pytest.mark.parametrize("wave", [StreamWave(2.5, 12, 5, current=0.5), StreamWave(3, 4, 40)])
def test_the_top_particles_stay_on_a_steep_surface(wave):
    scene = results.wave_scene(wave)
    for name in ("particles", "surface"):
        x, y = np.broadcast_arrays(track(scene, name).x, track(scene, name).y)
        top = y.min(axis=0) < y.min() + 1
        eta = wave.elevation(x=x[:, top] / scene.scale, t=scene.time[:, None])
        assert level_of(scene, y[:, top]) == pytest.approx(eta, abs=0.01 * wave.height)


@pytest.mark.parametrize("regular", [True, False])
def test_the_arrows_on_a_pile_are_morisons_closed_forms(regular):
    pile = loads.Pile(0.4, cd=1.2, cm=1.8)
    if regular:
        scene = load_scene(loads.wave_load(pile, AiryWave(2, 6, 20)))
    else:
        scene = load_scene(loads.record_load(pile, SINE, depth=20, surface="still"))
    omega, inside = 2 * np.pi / 6, (scene.time < 100) & (regular | (scene.time > 20))
    phase = omega * scene.time[inside, None]
    for name in ("drag", "inertia"):
        arrows = track(scene, name)
        speed = omega * np.cosh(K * (level_of(scene, arrows.y[0]) + 20)) / np.sinh(K * 20)
        u, a = speed * np.cos(phase), -omega * speed * np.sin(phase)
        force = {"drag": 500 * 1.2 * 0.4 * u * abs(u), "inertia": 1800 * np.pi * 0.04 * a}[name]
        drawn = arrows.dx[inside] * per_pixel(scene)
        assert drawn == pytest.approx(force, abs=0.02 * force.max())


@pytest.mark.parametrize("kind", ["wave", "record", "current"])
def test_the_arrows_are_the_librarys_profile_at_the_largest_shear(kind):
    pile = loads.Pile(0.5, growth=0.1, growth_depth=2, diffraction=True)
    if kind == "record":
        load = loads.record_load(pile, flume.simulate(rate=10), depth=5, current=0.3)
    elif kind == "wave":
        load = loads.wave_load(pile, StreamWave(1.5, 4, 5, current=-0.3))
    else:
        load = loads.current_load(pile, -1.0, depth=5)
    scene = load_scene(load)
    largest = load.profile["force"].abs().max()
    for name, column in (("drag", "drag"), ("inertia", "inertia"), ("total", "force")):
        _, y, dx, _ = track(scene, name).at(scene.focus)
        expected = np.interp(level_of(scene, y), load.profile.index, load.profile[column])
        assert dx * per_pixel(scene) == pytest.approx(expected, abs=0.04 * largest)
    total = scene.readouts[-1]
    shear = total.values[scene.focus] * (1e3 if total.unit == "kN" else 1)
    assert abs(shear) == pytest.approx(load.base_shear_max, rel=0.005)


def test_a_records_waves_travel_from_its_gauge_with_their_orbits():
    scene = results.inspection_scene(data.inspect(SINE), depth=20, offset=7, start=40)
    surface, dots = track(scene, "surface"), track(scene, "particles")
    turned = 2 * np.pi / 6 * scene.time[:, None]
    eta = np.cos(K * (surface.x / scene.scale + 7) - turned)
    assert level_of(scene, surface.y) == pytest.approx(eta, abs=0.04)
    x, z = dots.x.mean(axis=0) / scene.scale, level_of(scene, dots.y.mean(axis=0))
    along = -np.cosh(K * (z + 20)) / np.sinh(K * 20) * np.sin(K * (x + 7) - turned)
    assert dots.x / scene.scale - x == pytest.approx(along, abs=0.04)


def test_the_arrows_of_a_fit_and_of_a_probe_are_their_series():
    record = flume.simulate("rough-210-fixed", rate=10, duration=200)
    fit = coefficients.fit(record, diameter=0.21, methods="ls-ts")
    scene, forces = results.fit_scene(fit, record), fit.forces()
    assert scene.time[0] == fit.scored[0]
    for name in ("drag", "inertia", "measured"):
        expected = np.interp(scene.time, forces.index, forces[name])
        assert track(scene, name).dx[:, 0] * per_pixel(scene) == pytest.approx(expected)
    prediction = kinematics.from_record(record, depth=5, z=-1.5)
    scene = results.prediction_scene(prediction)
    arrow = track(scene, "predicted")
    assert level_of(scene, arrow.y) == pytest.approx(-1.5)
    for role, pixels in (("u", arrow.dx), ("w", -arrow.dy)):
        expected = np.interp(scene.time, record.time, prediction.motion[role])
        assert pixels[:, 0] * per_pixel(scene) == pytest.approx(expected)


def test_the_force_on_the_ball_is_the_one_that_was_measured():
    time, _, velocity, acceleration = ball.crossing_seas(duration=60)
    force = ball.ball_force(velocity, acceleration)
    record = Record(time, dict(zip(("fx", "fy", "fz"), force, strict=True)))
    result = pvm.recover(record, pvm.Meter(ball.D), pvm.Calibration(cd=ball.CD, cm=ball.CM))
    scene = results.recovery_scene(result, start=10)
    expected = np.interp(scene.time, time, force[0] + 1j * force[2])
    arrow, size = track(scene, "predicted"), scene.readouts[-1].values
    drawn = size * np.exp(1j * np.arctan2(-arrow.dy, arrow.dx)[:, 0])
    assert drawn == pytest.approx(expected, abs=0.03 * size.max())


@pytest.mark.parametrize(
    "channels",
    [
        {"eta": np.where(abs(TIME - 60) < 5, np.nan, SINE["eta"])},
        {"eta": np.where(TIME > 20, np.nan, SINE["eta"])},
        {"eta": 0 * TIME, "force": SINE["eta"]},
        {"u": SINE["eta"], "total_force": 1e7 * SINE["eta"]},
        {"eta": 100 + TIME},
        {"strain": np.random.default_rng(0).normal(size=TIME.size)},
    ],
    ids=["gap", "ends early", "dead gauge", "no gauge", "ramp", "no role"],
)
@pytest.mark.parametrize("start", [None, 58, 1e6])
def test_an_odd_record_still_has_a_scene(channels, start):
    inspection = data.inspect(Record(TIME, channels))
    check_drawable(results.inspection_scene(inspection, start=start, depth=0.5, current=-3))


def test_no_value_is_shown_in_a_gap():
    gap = replace(SINE, channels={"eta": np.where(abs(TIME - 60) < 5, np.nan, SINE["eta"])})
    scene = results.inspection_scene(data.inspect(gap), start=40)
    assert np.isnan(scene.readouts[0].values[abs(scene.time - 60) < 5]).all()
    assert "Gaps are drawn as still water" in scene.description


def test_the_geometry_is_labelled_and_to_scale():
    name = "<b>&x</b>"
    scene = results.site_scene(
        depth=5, diameter=0.5, z=-1.5, offset=2, gauges={name: 0.4}, sleeve=True
    )
    labels = {"D = 0.5 m", "d = 5 m", "z = −1.5 m", "gauge, offset 2 m", f"{name}: +0.4 m"}
    assert labels | {"To scale."} <= set(words(scene.svg()))
    assert track(scene, "gauges").x / scene.scale == pytest.approx([-2, -1.6])
    boxes = [each.attrib for each in ElementTree.fromstring(scene.svg()).findall("{*}rect")]
    pile = next(box for box in boxes if "stroke" in box)
    assert float(pile["width"]) == pytest.approx(0.5 * scene.scale, rel=1e-3)
    assert level_of(scene, float(pile["y"]) + float(pile["height"])) == pytest.approx(-5)


@pytest.mark.parametrize(
    ("geometry", "said"),
    [
        ({"sleeve": True}, "D = ?; d = ?; z = ?"),
        ({"depth": 5, "z": -15, "probe": True}, "below the bed"),
        ({"depth": 5, "z": 1.5, "probe": True}, "above still water"),
        ({"depth": 50, "diameter": 0.1}, "The pile is drawn wider"),
        ({"depth": 5, "diameter": 210}, "wider than the picture"),
        ({"depth": 0.5, "offset": 30}, "Heights are stretched"),
    ],
)
def test_what_is_missing_or_not_to_scale_is_said(geometry, said):
    assert said in results.site_scene(**geometry).description


NUMBERS = st.none() | st.floats(-50, 50) | st.floats()
NAMES = ("depth", "diameter", "z", "length", "offset", "growth", "growth_depth", "current")


@given(st.fixed_dictionaries(dict.fromkeys(NAMES, NUMBERS)), st.floats(), st.booleans())
def test_any_geometry_is_drawn_with_its_gauges_in_view(geometry, other, of_ball):
    meter = pvm.Meter(0.08, tube_diameter=0.01, tube_length=0.3) if of_ball else None
    scene = results.site_scene(**geometry, gauges={"WG2": other}, sleeve=not of_ball, meter=meter)
    check_drawable(scene)
    for stage in scene.stages:
        said = " ".join(words(scene.svg(stage.width)))
        assert stage.squeeze > 0.99 or "stretched" in said
        for gauges in (each for each in scene.tracks if each.name == "gauges"):
            x = stage.origin + stage.squeeze * gauges.x
            assert x.min() > 0 and x.max() < stage.width


@given(st.floats(0.001, 1), st.floats(0.5, 25), st.floats(0.2, 500), st.floats(-0.1, 0.1))
def test_any_wave_is_drawn_with_its_particles_in_the_picture(share, period, depth, current):
    try:
        wave = AiryWave(share * min(0.7 * depth, 0.2 * period**2), period, depth, current=current)
    except InputError:
        return
    scene = results.wave_scene(wave, z=-depth / 2)
    y = track(scene, "particles").y
    assert y.min() > 0 and y.max() <= BED


def test_the_widget_keeps_no_scene_in_its_state():
    empty, full = SceneView(), SceneView(results.wave_scene(AiryWave(1, 4, 40)))
    assert len(str(full.get_state())) == len(str(empty.get_state()))


def shown_time(page):
    return float(page.locator(".mk-scene b").first.inner_text().replace("−", "-").split()[0])


def frames_drawn(page):
    """Count the scene's frames during ten of the browser's, after a few for it to settle."""
    return page.evaluate("""async () => {
      const wait = async (n) => { while (n--) await new Promise(requestAnimationFrame); };
      let count = 0;
      await wait(4);
      document.addEventListener("mk-scene-time", () => count++);
      await wait(10);
      return count;
    }""")


def test_the_player(browser):
    with watched(browser) as page:
        mount(page)
        send(page, results.wave_scene(AiryWave(1, 4, 40)), playing=True)
        assert frames_drawn(page) > 5
        page.evaluate("document.body.style.marginTop = '3000px'")
        assert frames_drawn(page) == 0
        page.evaluate("document.body.style.marginTop = ''")
        assert frames_drawn(page) > 5
        page.get_by_role("button", name="Pause the scene").press("Space")
        assert frames_drawn(page) == 0
        slider = page.get_by_role("slider", name="Time in the scene")
        slider.press("Home")
        expect(page.locator(".mk-scene-readouts")).to_have_text("η, Airy −0.500 m")
        slider.fill("53")
        slider.press("ArrowRight")
        expect(slider).to_have_attribute("aria-valuetext", "1.00 s")
        send(page, results.wave_scene(AiryWave(1, 8, 40)), playing=True)
        assert (shown_time(page), frames_drawn(page)) == (2, 0)  # The same phase, still paused.
        page.get_by_role("button", name="Play the scene").click()
        assert frames_drawn(page) > 5
        name = "<img src=x>"
        send(page, results.site_scene(depth=5, gauges={name: 1}))
        expect(page.get_by_role("img", name=name)).to_contain_text(name)
        expect(slider).to_be_hidden()
        assert page.evaluate("sent.length") == 1


def test_the_canvas_draws_an_arrow_to_its_length_and_respects_reduced_motion(browser):
    scene = results.wave_scene(AiryWave(1, 4, 5), z=-2)
    with watched(browser) as page:
        page.emulate_media(reduced_motion="reduce")
        mount(page)
        send(page, scene, playing=True)
        assert frames_drawn(page) == 0
        tip = page.locator("canvas").last.evaluate("""(canvas) => {
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          let last = 0;
          for (let i = 0; i < data.length; i += 4) {
            if (data[i + 3] > 128 && data[i] < 128) last = Math.max(last, i / 4 % canvas.width);
          }
          return last / canvas.width;
        }""")
    stage = scene.stages[-1]
    u = (tip * stage.width - stage.origin) / stage.reach * per_pixel(scene)
    assert u == pytest.approx(AiryWave(1, 4, 5).velocity(z=-2)[0], rel=0.04)


# The time on its own plot's axis at which a cursor stands.
CURSORS = """(lines) => lines.map((line) => {
  const plot = Bokeh.index.query_one((view) => view.shadow_el === line.parentNode);
  const [{ x, width }, whole] = [line, plot.el].map((each) => each.getBoundingClientRect());
  return plot.frame.x_scale.invert(x + width / 2 - whole.x);
})"""


def test_the_cursors_follow_and_the_kernel_hears_nothing(browser, tmp_path):
    sent = []
    with served(tmp_path) as url, watched(browser) as page:
        page.on("websocket", lambda socket: socket.on("framesent", lambda each: sent.append(each)))
        page.goto(url)
        page.locator(".bk-Figure").first.wait_for()
        assert frames_drawn(page) > 5
        before = len(sent)
        assert before and frames_drawn(page) > 5
        page.get_by_role("slider", name="Time in the scene").fill("80")
        cursors = page.locator(".mk-cursor").evaluate_all(CURSORS)
        assert cursors == pytest.approx([shown_time(page)] * 3, abs=0.1)
        assert frames_drawn(page) == 0 and len(sent) == before
