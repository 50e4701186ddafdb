"""The layout of the package, and how it is shipped."""

import argparse
import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml

from morisonkit.cli.commands import build_parser
from morisonkit.data import Setup
from tests.reference import ROOT
from tests.test_server import get
from tools.browser import running
from tools.dashboards import SERVE
from tools.interface import PINNED, promises


def test_environment_yml_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    *packages, through_pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    needed = project["dependencies"] + project["optional-dependencies"]["formats"]
    *not_in_conda, itself = through_pip["pip"]
    python = f"python{project['requires-python']}"
    assert sorted(packages + not_in_conda) == sorted([*needed, "pip", python])
    assert itself == "--editable .[formats,test]"


def test_every_flag_is_documented():
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    flags = {
        flag
        for sub in commands.choices.values()
        for flag in re.findall(r"--[a-z-]+", sub.format_usage())
    }
    assert flags - set(re.findall(r"--[a-z-]+", manual)) == set()


def test_what_was_promised_is_still_offered():
    pinned, offered = set(PINNED.read_text(encoding="utf-8").splitlines()), promises()
    assert pinned - offered == set(), "Programs may rely on these."
    assert offered - pinned == set(), "If these are meant, run: python -m tools.interface"


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    names = re.findall(r"^[a-z]+\.(\w+)$", PINNED.read_text(encoding="utf-8"), re.M)
    assert len(names) > 80 and [name for name in names if f"`{name}`" not in manual] == []


def test_the_setup_in_the_manual_opens_and_shows_every_key(tmp_path):
    manual = (ROOT / "docs" / "setups.md").read_text(encoding="utf-8")
    (path := tmp_path / "rig.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1])
    assert None not in vars(Setup.load(path)).values()


def test_the_readme_example_runs(tmp_path, monkeypatch, command, capsys):
    monkeypatch.chdir(tmp_path)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert command(*re.search(r"python start.py (flume .*)", readme)[1].split())[0] == 0
    exec(re.search(r"```python\n(.*?)```", readme, re.S)[1], {})
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(0.75, rel=0.01)


def test_the_wheel_serves_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    assert (site / "morisonkit" / "notebooks" / "00_morison.ipynb").is_file()
    assert not list(site.rglob(".ipynb_checkpoints"))
    # A changed title shows that the pages come from the wheel, and not from the checkout.
    dashboard = site / "morisonkit" / "dashboards" / "coefficients.ipynb"
    dashboard.write_bytes(dashboard.read_bytes().replace(b"Drag and inertia", b"Installed"))
    with running(SERVE, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}) as server:
        assert "Installed coefficients" in get(server)[1]
        assert "Panel: Cd and Cm" in get(server, "/voila/render/coefficients.ipynb")[1]
