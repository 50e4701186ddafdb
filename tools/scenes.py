"""An example of each kind of scene, and pages that play one, with a kernel or without."""

import base64
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from playwright.sync_api import Page

from morisonkit import coefficients, data, flume, kinematics, loads, pvm, seas, sysid
from morisonkit.ui.assets import static
from morisonkit.ui.scene import results
from morisonkit.ui.scene.frame import frame_scene
from morisonkit.ui.scene.loads import load_scene
from morisonkit.ui.scene.picture import Scene
from morisonkit.ui.scene.response import response_scene
from tools.browser import running
from tools.refresh import ROOT, SERVE

# It stands for the widget's model, and keeps each message that would go to the kernel.
_MOUNT = """async (source) => {
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  window.sent = [];
  const model = { on: (_, call) => { window.receive = call; }, send: (each) => sent.push(each) };
  (await import(url)).default.render({ model, el: document.querySelector("main") });
}"""
_SEND = """([message, text]) => receive(
  JSON.parse(message), [new DataView(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer)])
"""
_CELL = """
import ipywidgets
from morisonkit import loads, seas
from morisonkit.ui.loads.figures import LoadFigures
from morisonkit.ui.scene.loads import load_scene
from morisonkit.ui.widgets.bokeh_view import BokehView
from morisonkit.ui.widgets.scene_view import SceneView

load = loads.sea_load(loads.Pile(1.0), seas.jonswap(6, 10), depth=30, duration=600, records=1).worst
figures = LoadFigures(ensemble=False)
figures.show(load)
ipywidgets.VBox([SceneView(load_scene(load), playing=True), BokehView(figures.layout, "loads")])
"""


def examples() -> dict[str, Callable[[], Scene]]:
    """Return, by name, a call that builds each scene from a result that is ready."""
    record, meter = flume.simulate("rough-210-fixed", rate=20), pvm.Meter(0.08)
    ball = flume.simulate_ball(meter, duration=60)
    steep = [make(1.5, 4, 5) for make in (kinematics.StreamWave, kinematics.AiryWave)]
    wave, pile = kinematics.StreamWave(7.5, 10, 30), loads.Pile(1.0, cd=1, cm=2)
    sea, jacket = seas.jonswap(4, 10), loads.Frame(loads.jacket(30), cd=1, cm=2)
    rig: dict[str, Any] = {"depth": 5, "z": -1.5}
    fit = coefficients.fit(record, diameter=0.21, depth=5, z=-1.5, methods="ls-ts")
    ensemble = loads.sea_load(pile, sea, depth=30, records=1, duration=3600)
    load = loads.wave_load(pile, wave)
    mode: dict[str, Any] = {"natural_period": 3.33, "damping": 0.02, "stiffness": 3.55e8}
    return {
        "geometry": partial(results.site_scene, **rig, diameter=0.21, offset=2, sleeve=True),
        "wave": partial(results.wave_scene, steep[0], steep, z=-1.5),
        "prediction": partial(
            results.prediction_scene, kinematics.from_record(record, depth=5, z=-1.5)
        ),
        "inspection": partial(results.inspection_scene, data.inspect(record)),
        "fit": partial(results.fit_scene, fit, record),
        "recovery": partial(
            results.recovery_scene, pvm.recover(ball, meter, depth=5, z=-1.5), ball
        ),
        "identification": partial(
            results.identification_scene, sysid.identify(record), record, **rig, diameter=0.21
        ),
        "study": partial(results.study_scene, seas.study(sea, records=1)),
        "wave load": partial(load_scene, load, wave),
        "response": partial(response_scene, loads.pile_response(load, **mode)),
        "sea load": partial(load_scene, ensemble),
        "frame load": partial(frame_scene, loads.frame_load(jacket, wave, heading=20)),
    }


@contextmanager
def served(folder: Path) -> Iterator[str]:
    """Serve, from `folder`, a pile in a sea that plays above its plots. Give the page's address."""
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    cells = [nbformat.v4.new_code_cell(_CELL)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), folder / "scene.ipynb")
    with running(["-c", SERVE, str(folder)], env=os.environ | {"PYTHONPATH": str(ROOT)}) as server:
        yield f"{server.url}voila/render/scene.ipynb"


def mount(page: Page) -> None:
    """Put an empty scene widget on a bare page."""
    page.set_content(f"<style>{static('scene.css')}</style><main></main>")
    page.evaluate(_MOUNT, static("scene.js"))


def send(page: Page, scene: Scene, *, playing: bool = False) -> None:
    """Give the widget a scene, as the kernel would."""
    content, arrays = scene.packed()
    message = json.dumps({"scene": content, "playing": playing}, allow_nan=False)
    page.evaluate(_SEND, [message, base64.b64encode(arrays).decode()])
