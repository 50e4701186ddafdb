"""Imports point down, never in a circle, and load only what is used."""

import ast
import graphlib
import subprocess
import sys

import pytest

from tests.reference import ROOT

LAYERS = (
    *("_core", "data", "kinematics", "seas", "loads", "coefficients"),
    *("pvm", "sysid", "flume", "ui", "cli", "__main__"),
)
FRONT_END_ONLY = {"bokeh", "ipywidgets", "anywidget", "voila", "jinja2"}
WIDGETS = ("ipywidgets", "anywidget")


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


# The stub of a lazy package comes last, and so stands for it.
PATHS = {
    module_name(path): path
    for pattern in ("*.py", "*.pyi")
    for path in (ROOT / "morisonkit").rglob(pattern)
}


def imports(name):
    """Return the modules that a module imports anywhere in it, also inside a function."""
    found = set()
    for node in ast.walk(ast.parse(PATHS[name].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0 or PATHS[name].suffix == ".pyi", "Imports are absolute."
            source = f"{name}.{node.module}" if node.level else node.module
            inner = (f"{source}.{alias.name}" for alias in node.names)
            found |= {each if each in PATHS else source for each in inner}
    return found


def layer(name):
    return LAYERS.index([*name.split("."), "_core"][1])


@pytest.mark.parametrize("name", sorted(PATHS))
def test_imports_point_down(name):
    for imported in imports(name):
        if imported in PATHS:
            assert layer(imported) <= layer(name), imported
        elif layer(name) < LAYERS.index("ui"):
            assert imported.partition(".")[0] not in FRONT_END_ONLY


def test_no_import_goes_in_a_circle():
    graph = {name: imports(name) & PATHS.keys() for name in PATHS}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(PATHS)


def test_no_two_classes_share_a_name():
    names = [
        node.name
        for path in PATHS.values()
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    ]
    assert {name for name in names if names.count(name) > 1} == set()


COMMAND = "from morisonkit.cli import main\ntry: main({!r}.split())\nexcept SystemExit: pass"
SERVE = (
    "from morisonkit.cli.server.site import DashboardServer\n"
    "DashboardServer.listen = lambda self: None\n" + COMMAND.format("serve --no-browser --port 0")
)
REPORT = (
    "from morisonkit import coefficients, flume, ui\n"
    "ui.report_html(coefficients.fit(flume.simulate('smooth-210-fixed'), diameter=1))\n"
    "for topic in 'data kinematics pvm sysid seas loads'.split():\n"
    "    __import__(f'morisonkit.ui.{topic}.figures')\n"
    "import morisonkit.ui.coefficients.campaign"
)
EXERCISE = "from morisonkit.ui.exercises import check; check('steady-drag', 1)"
WAVENUMBER = "from morisonkit import kinematics; kinematics.wavenumber(1, 5)"


@pytest.mark.parametrize(
    ("code", "used", "unused"),
    [
        (COMMAND.format("--help"), "argparse", ("numpy", "scipy", "pandas")),
        (COMMAND.format("--version"), "argparse", ("numpy", "scipy", "pandas")),
        (COMMAND.format("fit --help"), "argparse", ("numpy", "scipy", "pandas")),
        (SERVE, "voila", ("scipy", "pandas", "bokeh")),
        (REPORT, "bokeh", WIDGETS),
        (EXERCISE, "numpy", (*WIDGETS, "bokeh")),
        (WAVENUMBER, "numpy", ("morisonkit.data.formats", "pandas")),
    ],
    ids=["help", "version", "help on fit", "serve", "report", "exercise", "wavenumber"],
)
def test_only_what_is_used_is_imported(code, used, unused):
    words = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    printed = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert {used, *unused} & set(printed.splitlines()[-1].split()) == {used}
