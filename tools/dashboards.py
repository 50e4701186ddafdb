"""The dashboards, for the tests and benchmarks that go through them all."""

from playwright.sync_api import Locator, Page

# Each notebook's stem, the function that makes its panel, and the name of its main slider.
DASHBOARDS = {
    "data": ("data_panel", "spikes"),
    "kinematics": ("kinematics_panel", "height"),
    "coefficients": ("coefficients_panel", "lag"),
    "pvm": ("pvm_panel", "force_noise"),
    "system_id": ("identification_panel", "lead"),
    "synthetic_seas": ("sea_panel", "hs"),
    "pile_loads": ("loads_panel", "height"),
    "jackets": ("frame_panel", "height"),
    "response": ("response_panel", "natural_period"),
}
SERVE = ["-m", "morisonkit", "serve", "--no-browser", "--port", "0"]


def main_slider(page: Page, name: str) -> Locator:
    """Return the handle of a dashboard's main slider."""
    return page.locator(f".mk-control-{DASHBOARDS[name][1]} .noUi-handle").first


def wait_until_live(page: Page) -> None:
    """Wait until a dashboard has its plots, and its opening picture has gone."""
    page.locator(".bk-Figure canvas").first.wait_for(timeout=120_000)
    page.locator("#mk-opening").wait_for(state="detached")


def pause(page: Page) -> None:
    """Pause the page's scene, if it is playing."""
    for button in page.get_by_role("button", name="Pause the scene").all():
        button.click()
