"""The pages that need no kernel: the landing page and the chapters."""

import json
from pathlib import Path

from tornado import web
from voila.handler import BaseVoilaHandler

from morisonkit.cli.folders import notebook_folder


class LandingPage(BaseVoilaHandler):
    """A card for each notebook, from its metadata, in the order of their chapters."""

    @web.authenticated
    def get(self) -> None:
        cards = [
            {"file": path.name, **json.loads(path.read_text(encoding="utf-8"))["metadata"]}
            for path in Path(self.settings["voila"].root_dir).glob("*.ipynb")
        ]
        cards.sort(key=lambda card: card.get("chapter", ""))
        self.finish(self.get_template("landing.html").render(cards=cards, base_url=self.base_url))


class CoursePage(BaseVoilaHandler):
    """A chapter as it was stored, or their index."""

    @web.authenticated
    def get(self, name: str) -> None:
        from morisonkit.ui.course import course_pages  # Slow to import.

        pages = course_pages(notebook_folder("notebooks"), home=self.base_url)
        if (page := pages.get(name or "index.html")) is None:
            raise web.HTTPError(404)
        self.finish(page())
