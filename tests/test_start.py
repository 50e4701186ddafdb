"""When start.py installs. The installer is replaced here; CI runs the real one."""

import ast
import importlib.util
import shutil
import sys

import pytest

from tests.reference import ROOT


def load(folder):
    spec = importlib.util.spec_from_file_location("start", folder / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    start.steps, start.trouble = [], None

    def step(command, failure):
        start.steps.append(command[2] if command[2] == "venv" else command[-1])
        start.PYTHON.parent.mkdir(parents=True, exist_ok=True)
        start.PYTHON.touch()
        if start.trouble and command[2] == "pip":
            raise start.trouble

    start.step, start.hand_over = step, lambda arguments: arguments
    return start


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "clone").mkdir()
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    return load(folder)


def test_it_needs_only_the_standard_library():
    tree = ast.parse((ROOT / "start.py").read_text(encoding="utf-8"), feature_version=(3, 7))
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {getattr(node, "module", alias.name) for node in nodes for alias in node.names}
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names


def test_an_extra_is_installed_on_request_and_then_kept(start):
    assert start.main(["install", "catman"]) == 0
    start.main(["test"])
    assert start.steps == ["venv", ".[catman,formats]", ".[catman,formats,test]"]
    with pytest.raises(SystemExit, match="Choose from: formats, catman"):
        start.main(["install", "cat"])


def test_it_installs_once_and_adds_the_test_tools_when_asked(start, capsys):
    assert start.main([]) == ["-m", "morisonkit"]
    assert start.main(["fit", "a b.csv"]) == ["-m", "morisonkit", "fit", "a b.csv"]
    assert start.main(["test", "-x"]) == ["-m", "pytest", "-x"]
    start.main([])
    assert start.steps == ["venv", ".[formats]", ".[formats,test]"]
    assert capsys.readouterr().out == ""


def test_it_reinstalls_for_a_dependency_but_not_for_a_comment(start):
    start.main([])
    project = start.ROOT / "pyproject.toml"
    project.write_bytes(project.read_bytes() + b"# A remark\n")
    start.main([])
    assert len(start.steps) == 2
    project.write_bytes(project.read_bytes().replace(b'"numpy>=', b'"numpy<99,>='))
    start.main([])
    assert start.steps == ["venv", ".[formats]", ".[formats]"]


def test_an_interrupted_install_starts_afresh(start):
    start.trouble = KeyboardInterrupt
    assert start.main([]) == 130
    (debris := start.ENVIRONMENT / "half-written").touch()
    start.trouble = None
    start.main([])
    assert start.steps == ["venv", ".[formats]"] * 2
    assert not debris.exists()


def test_a_moved_folder_gets_a_new_environment(start, tmp_path):
    start.main([])
    moved = load(start.ROOT.rename(tmp_path / "elsewhere"))
    moved.main([])
    assert moved.steps == ["venv", ".[formats]"]
