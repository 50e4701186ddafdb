"""What all commands share: bad input, output files and the console."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from morisonkit import ui
from morisonkit._core.spelling import spelled
from morisonkit.cli import main
from morisonkit.cli.commands import COMMANDS
from morisonkit.cli.output import OUTPUTS, write_file
from morisonkit.cli.teaching import copy_chapters
from tests.bad_input import BAD_FILES, GOOD, csv
from tests.driving import choose
from tests.messages import codes, refused, the


@pytest.fixture
def good(tmp_path):
    (path := tmp_path / "good.csv").write_bytes(csv(GOOD))
    return path


# What the error must also say, where several faults have one code.
FACTS = {
    "broken workbook": "Excel workbook",
    "missing force": "--column force=NAME",
    "missing flow": "--column u=NAME",
    "missing time": "--rate",
    "NaN in every wave": "--fill",
    "NaN in time": "row 501",
    "constant force": "'force'",
    "constant velocity": "'u'",
    "volts": "'V'",
}


@pytest.mark.parametrize("name", BAD_FILES | FACTS)
def test_bad_files(command, tmp_path, name):
    content, code = BAD_FILES[name]
    (path := tmp_path / "run.csv").write_bytes(content)
    status, out, err = command("fit", path, "--diameter", 0.21, "--json")
    assert (status, out) == (2, "")
    assert code in codes(err)
    if name in FACTS:
        assert FACTS[name] in err


@pytest.mark.parametrize(
    ("options", "code", "fact"),
    [
        ("--diameter 0", "not-positive", "diameter is 0 m"),
        ("--diameter -0.2", "not-positive", "diameter is -0.2 m"),
        ("--diameter 1e-200", "out-of-range", "1e-200 m"),
        ("--depth 0", "not-positive", "depth is 0 m"),
        ("--depth 5 --z -6", "outside-the-water", "z = -6 m"),
        ("--depth 5 --z 0.5 --kinematics wheeler", "outside-the-water", "z = 0.5 m"),
        ("--column u=ADV", "unknown-column", "'ADV'"),
        ("--column ADV", "not-a-pair", "--column ADV"),
        ("--column u=1 --column u=2", "given-twice", "--column"),
        ("--scale u=big", "not-a-number", "'big'"),
        ("--start 900", "empty-crop", "900 s"),
        ("--lowpass 0", "not-positive", "0 Hz"),
        ("--report nowhere/report.html", "cannot-write", "report.html"),
        ("--report .", "cannot-write", "ordinary file"),
    ],
)
def test_bad_options(command, good, options, code, fact):
    status, out, err = command("fit", good, "--diameter", 0.21, *options.split())
    assert (status, out) == (2, "")
    assert fact in the(code, err)


def test_a_missing_file_as_a_user_meets_it():
    words = [sys.executable, "-m", "morisonkit", "fit", "absent.csv", "--diameter", "1"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("morisonkit fit: ") and "absent.csv" in done.stderr
    assert done.stderr.count("\n") == 1


def test_the_table_prints_on_a_console_without_greek(good):
    words = [sys.executable, "-m", "morisonkit", "fit", good, "--diameter", "0.21"]
    out = subprocess.check_output(words, env=os.environ | {"PYTHONIOENCODING": "ascii"}, text=True)
    assert ["ls-ts", "0.830"] in [line.split()[:2] for line in out.splitlines()]


def test_volts_are_zeroed_and_scaled_and_a_gap_cropped_away(fit_json, tmp_path):
    in_waves = GOOD.time >= 10
    volts = (0.7 - in_waves * GOOD.force / 50).mask(GOOD.time == 110)
    table = GOOD.assign(u=GOOD.u * in_waves, force=volts).rename(columns={"force": "load [V]"})
    (path := tmp_path / "raw.csv").write_bytes(csv(table.drop(columns="time")))
    options = "--rate 20 --zero 9 --start 12 --end 105 --column force=load --scale force=-50"
    methods = fit_json(path, "--diameter", 0.21, "--method", "ww-ls", *options.split())["methods"]
    assert list(methods) == ["ww-ls"]
    assert {"cd", "cm", "cd_interval", "cm_interval", "mne", "rmse"} <= methods["ww-ls"].keys()
    assert (methods["ww-ls"]["cd"], methods["ww-ls"]["cm"]) == pytest.approx((0.83, 1.61), rel=1e-3)


def test_a_report_is_never_written_over_the_input(command, good):
    status, _, err = command("fit", good, "--diameter", 0.21, "--report", good)
    assert (status, good.read_bytes()) == (2, csv(GOOD))
    assert "output-is-input" in codes(err)


def test_names_stay_text_in_the_report(fit_json, tmp_path):
    name, report = "</script><img src=x onerror=alert(1)>", tmp_path / "report.html"
    (path := tmp_path / "run.csv").write_bytes(csv(GOOD.rename(columns={"u": name})))
    fit_json(path, "--diameter", 0.21, "--column", f"u={name}", "--report", report)
    assert "<img src=x" not in report.read_text(encoding="utf-8")
    assert "&lt;img src=x" in report.read_text(encoding="utf-8")
    assert sorted(tmp_path.iterdir()) == [report, path]


def test_a_flume_run_is_fitted_and_stays_labelled(command, fit_json, tmp_path):
    path = tmp_path / "run.csv"
    options = "--run rough-500-towed-against --seed 3 --noise 0.02 --json"
    truth = json.loads(command("flume", *options.split(), "--out", path)[1])
    at_level = fit_json(path, "--diameter", truth["diameter"])
    options = "--column total_force=total_force --depth 5 --current 0.5 --kinematics linear"
    on_pile = fit_json(path, "--diameter", truth["diameter"], *options.split())
    assert (at_level["load"], on_pile["load"]) == ("force", "total_force")
    for result in (at_level, on_pile):
        assert result["methods"]["ls-ts"]["cd"] == pytest.approx(truth["cd"], rel=0.01)
        assert result["simulated"]


def test_flume_alone_lists_the_runs(command):
    assert "rough-210-towed-with" in command("flume")[1]


def test_lab_keeps_a_students_edits(tmp_path, command):
    chapter = copy_chapters(tmp_path / "course")[0]
    assert json.loads(chapter.read_bytes())["cells"]
    chapter.write_text("my answers")
    copy_chapters(tmp_path / "course")
    assert chapter.read_text() == "my answers"
    assert "cannot-write" in codes(command("lab", chapter)[2])


@pytest.mark.parametrize(
    ("line", "code", "fact"),
    [
        (
            "identify a.csv --predict good.csv --out b.csv --save-setup good.csv",
            "output-is-input",
            "good.csv",
        ),
        (
            "loads --diameter 1 --depth 9 --current 1 --fit good.csv --report good.csv",
            "output-is-input",
            "good.csv",
        ),
        ("sea --hs 2 --out b.csv --maxima ./b.csv", "same-output", "--out and --maxima"),
        (
            "inspect good.csv --report b.csv --save-setup b.csv",
            "same-output",
            "--report and --save-setup",
        ),
    ],
)
def test_no_output_replaces_an_input_or_another_output(
    command, good, monkeypatch, line, code, fact
):
    monkeypatch.chdir(good.parent)
    status, _, error = command(*line.split())
    assert status == 2
    assert fact in the(code, error)
    assert (list(good.parent.iterdir()), good.read_bytes()) == ([good], csv(GOOD))


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It needs Linux's files and names.")
WRITTEN = [
    (name, option.flag)
    for name, each in COMMANDS.items()
    for group in each.groups.values()
    for option in group
    if option.name in OUTPUTS
]


@on_linux
@pytest.mark.parametrize(("name", "flag"), WRITTEN)
def test_every_output_is_checked_before_the_work(command, tmp_path, monkeypatch, name, flag):
    module = f"morisonkit.cli.{COMMANDS[name].module}"
    monkeypatch.setattr(f"{module}.run_{name}", lambda args: sys.stdout.write("The work began.\n"))
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "file").touch()
    words = [name, *([] if name in ("flume", "fetch") else ["in.csv"]), flag]
    for bad in ("absent/a", "a" * 300, "loop", "loop/a", "file/a", "."):
        status, out, err = command(*words, tmp_path / bad)
        assert (status, out) == (2, "") and "cannot-write" in codes(err)
    assert command(*words, tmp_path / "new")[:2] == (0, "The work began.\n")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "loop"]


@on_linux
@pytest.mark.parametrize("name", ["inspect", "sea", "campaign", "course", "lab", "assignment"])
def test_a_long_name_or_a_loop_of_links_is_refused(command, tmp_path, name):
    (tmp_path / "loop").symlink_to("loop")
    more = ["--students", 1] if name == "assignment" else []
    for bad, number in (("a" * 300, errno.ENAMETOOLONG), ("loop", errno.ELOOP)):
        status, _, err = command(name, tmp_path / bad, *more)
        assert status == 2 and os.strerror(number) in err


@on_linux
@pytest.mark.parametrize("content", [b"new", b"longer than the old one"])
@pytest.mark.parametrize("link", [None, Path.symlink_to, Path.hardlink_to])
def test_overwriting_keeps_the_mode_and_the_links(tmp_path, link, content):
    (old := tmp_path / "old").write_bytes(b"the old one")
    old.chmod(0o640)
    path = tmp_path / ("link" if link else "old")
    if link:
        link(path, old)
    write_file(path, content)
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (content, 0o640)
    assert path.samefile(old) and set(tmp_path.iterdir()) == {old, path}


@on_linux
@pytest.mark.parametrize("linked", [False, True])
def test_a_write_that_runs_out_of_room_leaves_the_old_file(tmp_path, linked):
    import resource

    (old := tmp_path / "old").write_bytes(b"the old one")
    if linked:
        (tmp_path / "link").hardlink_to(old)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with refused("cannot-write"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
        try:
            write_file(old, bytes(1000))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert old.read_bytes() == b"the old one" and len(list(tmp_path.iterdir())) == 1 + linked


@on_linux
def test_a_name_that_is_not_utf8(command, good):
    path = good.rename(good.with_name("caf\udce9.csv"))
    report, out = good.with_name("\udce9.html"), good.with_name("\udce9.csv")
    status, printed, _ = command("inspect", path, "--report", report, "--out", out, "--json")
    assert status == 0 and out.exists()
    assert "caf\\xe9.csv" in json.loads(printed)["source"]
    assert "caf\\xe9.csv" in report.read_text(encoding="utf-8")
    assert "caf\\xe9.csv" in command("fit", path, "--diameter", 0.21, "--method", "ls-ts")[1]
    assert "\\xff.csv" in command("inspect", "\udcff.csv")[2]


@on_linux
@pytest.mark.parametrize("where", [">/dev/full", ">&-"])
def test_standard_output_that_cannot_be_written(where):
    line = f'"$0" -m morisonkit --help {where}'
    done = subprocess.run(["sh", "-c", line, sys.executable], capture_output=True, text=True)
    assert done.returncode == 2
    assert "standard output" in done.stderr and done.stderr.count("\n") == 1


def test_the_files_are_written_although_standard_output_is_closed(good, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert main(["inspect", str(good), "--out", str(out := good.with_name("out.csv"))]) == 2
    assert out.exists()


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_symbols_are_spelled_out_on_a_console_that_lacks_them(monkeypatch, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    assert main(["sea", "--hs", "2", "--spectrum", "pm", "--gamma", "2"]) == 2
    for name in COMMANDS:
        with pytest.raises(SystemExit):
            main([name, "--help"])
    text = " ".join(console.buffer.getvalue().decode(encoding).split())
    assert "a gamma of 1" in text and "jonswap if gamma is given" in text
    assert "?" not in text and "\\u" not in text and "\\x" not in text
    square = "²" if encoding == "cp1252" else "^2"
    assert spelled("ν, η², −1, Δf", encoding) == f"nu, eta{square}, -1, Delta f"


@given(
    st.text(st.characters(exclude_characters="?？﹖︖⁇⁈⁉")), st.sampled_from(["ascii", "cp1252"])
)
def test_any_text_can_be_spelled(text, encoding):
    assert b"?" not in spelled(text, encoding).encode(encoding)


def test_a_lack_of_memory_is_explained(command, monkeypatch):
    def exhausted(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr("morisonkit.seas.study", exhausted)
    status, _, err = command("sea", "--hs", 2)
    assert status == 2 and "out-of-memory" in codes(err)
    panel = ui.kinematics_panel()
    monkeypatch.setattr(panel, "analyse", exhausted)
    choose(panel, height=1.0)
    assert "out-of-memory" in codes(panel.answer.value)
