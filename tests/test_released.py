"""Results and files of the first release, commit ff2a1bb, which every later one must keep.

That commit wrote everything in `released/`. Never write those files again with newer code. If a
released result proves to be wrong, correct that one value, and give the reason in the commit.
"""

import json
import shutil
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from morisonkit import cli, data, pvm
from tests.reference import ROOT

RELEASED = Path(__file__).parent / "released"
PLACE, PILE = "--depth 5 --z -1.5", "--diameter 1 --depth 30"
FLAWS = "--noise 0.02 --force-noise 0.03 --scatter 0.05 --shedding 1 --kc-variation 0.1"
# These run first, and write the records that the other commands read.
INPUTS = {
    "flume": f"flume --seed 3 --duration 300 --rate 20 {FLAWS} --out run.csv",
    "flume, towed": "flume --run rough-210-towed-against --duration 200 --rate 10 --out tow.csv",
    "flume, ball": "flume --duration 60 --rate 20 --ball 0.08 --force-noise 0.01 --out ball.csv",
    "sea": "sea --hs 4 --tp 9 --gamma 2 --duration 600 --records 9 --seed 5 --out sea.csv",
}
COMMANDS = {
    "inspect": f"inspect run.csv {PLACE} --start 1",
    "inspect, faults": "inspect faulty.csv --despike --fill 0.2 --lowpass 2 --crossing down",
    "kinematics, stream": f"kinematics --height 1.5 --period 6 --current 0.3 {PLACE}",
    "kinematics, stokes5": f"kinematics --theory stokes5 --height 1 --period 4 {PLACE}",
    "kinematics, record": f"kinematics faulty.csv {PLACE} --offset 0.2 --out motion.csv",
    "kinematics, second order": f"kinematics run.csv {PLACE} --theory second-order --standing",
    "kinematics, reflection": f"kinematics run.csv {PLACE} --reflection-from-u",
    "fit": f"fit run.csv --diameter 0.21 {PLACE}",
    "fit, faults": "fit faulty.csv --diameter 0.21 --lag 0.02",
    "fit, gauge": f"fit faulty.csv --diameter 0.21 {PLACE} --kinematics wheeler",
    "fit, total": "fit run.csv --diameter 0.21 --depth 5 --column total_force=total_force",
    "fit, towed": "fit tow.csv --diameter 0.21 --linearisation papers",
    "fit, steady": "fit tow.csv --diameter 0.21 --kinematics steady --current 0.5",
    "fit, budget": f"fit run.csv --diameter 0.21 {PLACE} --method ls-ts --budget",
    "fit, set-up": "fit run.csv --setup set-up.toml --method ls-ts",
    "campaign": "campaign runs.csv --method ls-ts --method si --out campaign-out.csv",
    "pvm": f"pvm ball.csv --diameter 0.08 --cd 1.2 --cm 3 {PLACE} --out velocity.csv",
    "pvm, averaged": "pvm ball.csv --diameter 0.08 --cd 1.2 --cm 3 --method averaged",
    "pvm, calibration": "pvm ball.csv --diameter 0.08 --calibration ball.toml",
    "identify": "identify faulty.csv --diameter 0.21",
    "identify, compare": "identify run.csv --compare --orders 2 2 0 0",
    "sea, record": "sea run.csv --duration 300 --records 5",
    "loads, wave": f"loads {PILE} --height 5 --period 10 --growth 0.1 --growth-depth 8 --cd 1",
    "loads, diffraction": f"loads {PILE} --height 2 --period 3.5 --theory airy --diffraction",
    "loads, current": f"loads {PILE} --current 1.5",
    "loads, record": f"loads sea.csv {PILE} --cd 1 --current 0.5 --out load.csv",
    "loads, sea": f"loads {PILE} --hs 4 --duration 300 --records 9 --cd 1",
    "loads, fit": f"loads {PILE} --height 5 --period 10 --fit fit.json",
}
TABLES = (
    *("run.csv", "tow.csv", "ball.csv", "sea.csv", "motion.csv", "velocity.csv", "load.csv"),
    *("campaign-out.csv", "class/answer-key.csv", "class/students/run-student-02.csv"),
)
# Sentences may be reworded. The last two depend on the processor: the course of an iteration, and
# the terms of overlapping Gaussians, of which only the sum is well determined.
NOT_PINNED = {"warnings", "notes", "verdict", "message", "reason", "error", "history", "terms"}


def run(words):
    with redirect_stdout(StringIO()) as printed:
        assert cli.main(words.split()) == 0
    return printed.getvalue()


def flattened(value, path=""):
    """Give each value by its path. Of a long list, give the length and a few of the items."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if key not in NOT_PINNED:
                yield from flattened(inner, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path}.length", len(value)
        for at in range(0, len(value), max(1, len(value) // 4)):
            yield from flattened(value[at], f"{path}[{at}]")
    else:
        yield path, value


def results(folder):
    """Run every command in `folder`, and return what it printed or wrote."""
    shutil.copytree(RELEASED, folder, dirs_exist_ok=True)
    with chdir(folder):
        found = {name: json.loads(run(f"{words} --json")) for name, words in INPUTS.items()}
        table = pd.read_csv("run.csv", comment="#")
        table.iloc[1000, 1], table.iloc[2000:2003, 1], table.iloc[4000:4200, 2] = 4, None, None
        table.iloc[:30, 1] = None
        table.to_csv("faulty.csv", index=False)
        found |= {name: json.loads(run(f"{words} --json")) for name, words in COMMANDS.items()}
        run("assignment class --students 2 --seed 7")
        for name in TABLES:
            table = pd.read_csv(name, comment="#")
            found[name] = table.astype(object).where(table.notna(), None).to_dict("list")
    return {name: dict(flattened(value)) for name, value in found.items()}


def close_to(value, name, path):
    if not isinstance(value, float):
        return value
    if name == "identify":  # Its models come from a search, whose end depends on the processor.
        return pytest.approx(value, rel=2e-2, abs=1 if path.endswith("peak_error") else 1e-3)
    return pytest.approx(value, rel=1e-5, abs=1e-6)


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return results(tmp_path_factory.mktemp("released"))


@pytest.mark.parametrize("name", [*INPUTS, *COMMANDS, *TABLES])
def test_a_result_is_as_it_was_released(name, today):
    pinned = json.loads((RELEASED / "results.json").read_bytes())[name]
    found = {path: today[name].get(path, "absent") for path in pinned}
    assert found == {path: close_to(value, name, path) for path, value in pinned.items()}


def test_a_saved_setup_opens_whole():
    setup = data.Setup.load(RELEASED / "set-up.toml")
    assert setup.to_toml() == (RELEASED / "set-up.toml").read_text(encoding="utf-8")
    assert (setup.diameter, setup.lag, setup.despike, setup.scale) == (
        0.21,
        0.01,
        True,
        {"u": 1.02},
    )


def test_a_saved_calibration_opens_whole():
    calibration = pvm.Calibration.load(RELEASED / "ball.toml")
    assert calibration.to_toml() == (RELEASED / "ball.toml").read_text(encoding="utf-8")
    assert calibration.cd == pytest.approx([1.2, 1.2], rel=0.02)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.txt")), ids=lambda path: path.stem)
def test_a_students_copy_of_a_chapter_still_runs(path, tmp_path):
    """Each file holds the code of a released chapter. If that is today's too, nbval has run it."""
    chapter = nbformat.read(ROOT / "notebooks" / f"{path.stem}.ipynb", as_version=4)
    code = path.read_text(encoding="utf-8")
    if code != "".join(f"{cell.source}\n" for cell in chapter.cells if cell.cell_type == "code"):
        with chdir(tmp_path):
            exec(compile(code, path.name, "exec"), {})
