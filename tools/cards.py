"""Draw the picture on each card of the landing page. Run `python -m tools.cards`.

The pictures are stored, so that the server can start without importing the analyses.
"""

from morisonkit.ui.assets import PACKAGE
from tools.scenes import examples

WIDTH = 480  # The narrowest layout of a scene in which its labels do not crowd the picture.
SCENES = {
    "data": "inspection",
    "kinematics": "wave",
    "coefficients": "fit",
    "pvm": "recovery",
    "system_id": "identification",
    "synthetic_seas": "study",
    "pile_loads": "wave load",
    "jackets": "frame load",
    "response": "response",
}

if __name__ == "__main__":
    folder, scenes = PACKAGE / "ui" / "pages" / "cards", examples()
    folder.mkdir(exist_ok=True)
    for dashboard, scene in SCENES.items():
        picture = scenes[scene]().svg(WIDTH, legend=False)
        (folder / f"{dashboard}.svg").write_text(picture + "\n", encoding="utf-8")
