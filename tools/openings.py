"""The pictures that a dashboard shows while it loads. `python -m tools.refresh` makes them."""

import hashlib
import io
import json
from typing import Any

import numpy as np
from PIL import Image
from playwright.sync_api import Browser

from morisonkit.cli.server.warm import last_value
from morisonkit.ui.assets import PACKAGE, notebook_folder, static
from morisonkit.ui.widgets.form import descendants
from tools.dashboards import DASHBOARDS, wait_until_live

FOLDER = PACKAGE / "ui" / "pages" / "openings"
CONTENTS = FOLDER / "contents.json"
# The page's template chooses among these by the width of the screen.
SCREENS = {"phone": (390, 844), "laptop": (1366, 900), "projector": (1920, 1200)}


def make(browser: Browser, url: str) -> None:
    """Store a picture of each dashboard on each screen, and a note of what the pictures show."""
    FOLDER.mkdir(exist_ok=True)
    for name in DASHBOARDS:
        for screen, (width, height) in SCREENS.items():
            page = browser.new_page(
                viewport={"width": width, "height": height}, reduced_motion="reduce"
            )
            page.goto(f"{url}voila/render/{name}.ipynb")
            wait_until_live(page)
            page.wait_for_timeout(1000)  # The figures take the size that suits the screen.
            top = int(page.locator(".mk-bar").evaluate("bar => bar.offsetHeight"))
            picture = Image.open(io.BytesIO(page.screenshot())).crop((0, top, width, height))
            picture.save(FOLDER / f"{name}-{screen}.webp", quality=40, method=6)
            page.close()
    notes = {name: contents(name) for name in DASHBOARDS}
    CONTENTS.write_text(json.dumps(notes, indent=1) + "\n", encoding="utf-8")


def contents(name: str) -> dict[str, Any]:
    """Return a digest of a dashboard's words and styles as it opens, and the size of each curve.

    Pixels differ from one machine to the next, so this is what shows that a picture is stale.
    """
    notebook = json.loads((notebook_folder("dashboards") / f"{name}.ipynb").read_bytes())
    panel = last_value("".join(notebook["cells"][0]["source"]))
    scene, sizes = panel.scene.scene, []
    words = [static("scene.css"), (FOLDER.parent / "site.css").read_text(encoding="utf-8")]
    words += [scene.description, *(track.colour for track in scene.tracks)]
    for widget in descendants(panel):
        if widget is not panel.details:  # It is below the lower edge of every picture.
            words += [getattr(widget, part, "") for part in ("description", "label", "value")]
    for plot in _plots(panel.view.root):
        words += [getattr(plot.title, "text", ""), *(axis.axis_label for axis in plot.axis)]
        words += [item.label.value for each in plot.legend for item in each.items if item.visible]
        for curve in plot.renderers:
            words.append(getattr(curve.glyph, "line_color", ""))
            values = np.asarray(curve.data_source.data.get(getattr(curve.glyph, "y", ""), []))
            sizes.append(float(f"{np.nansum(np.abs(values)):.5g}"))
    return {"words": hashlib.sha256(repr(words).encode()).hexdigest()[:16], "curves": sizes}


def _plots(model: Any) -> list[Any]:
    if hasattr(model, "renderers"):
        return [model]
    return [plot for child in getattr(model, "children", ()) for plot in _plots(child)]
