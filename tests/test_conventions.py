"""The shared parts, and the rules that keep every topic using them."""

import ast
import copy
import importlib
import inspect
import pickle
import pydoc
import re

import pytest

from morisonkit import InputError, loads
from morisonkit._core import options as o
from morisonkit._core.messages import Message, Remedy, joined, worded
from morisonkit.cli.output import as_flags
from tests.test_layers import PATHS
from tools.interface import TOPICS

LIBRARY = sorted(name for name in PATHS if not name.startswith("morisonkit.cli"))
PUBLIC = {
    f"{topic}.{name}": getattr(module, name)
    for topic in (*TOPICS, "ui.exercises")
    for module in [importlib.import_module(f"morisonkit.{topic}")]
    for name in module.__all__
    if callable(getattr(module, name))
}


def nodes(name):
    return list(ast.walk(ast.parse(PATHS[name].read_text(encoding="utf-8"))))


@pytest.mark.parametrize(
    ("remedies", "keywords", "flags"),
    [
        ([Remedy(o.LAG, 0.02)], "lag=0.02", "--lag 0.02"),
        ([o.DEPTH, o.Z], "depth=..., z=...", "--depth, --z"),
        ([o.KEEP_SPIKES], "keep_spikes=True", "--keep-spikes"),
        (
            [Remedy(o.START, 1700000000.25)],
            "record.crop(start=1700000000.25)",
            "--start 1700000000.25",
        ),
        ([Remedy(o.COLUMNS, {"u": ...})], 'read_record(columns={"u": ...})', "--column u=NAME"),
        ([Remedy(o.COLUMNS, {"a": ""})], 'read_record(columns={"a": ""})', "--column a="),
        (
            [Remedy(o.KINEMATICS, "steady"), Remedy(o.CURRENT, 0.5)],
            'kinematics="steady", current=0.5',
            "--kinematics steady --current 0.5",
        ),
    ],
)
def test_each_front_end_words_a_remedy_its_own_way(remedies, keywords, flags):
    message = Message("Try this", *remedies, ".", code="trial", severity="serious")
    error = InputError("In {run} (--1): ", joined([message, "Then fit."]))
    for each in (error, pickle.loads(pickle.dumps(error)), copy.deepcopy(error)):
        assert str(each) == f"In {{run}} (--1): Try this ({keywords}). Then fit."
        assert worded(each.message, as_flags) == f"In {{run}} (--1): Try this ({flags}). Then fit."
        assert worded(each.message, None) == "In {run} (--1): Try this. Then fit."
        assert (each.code, len(each.message.remedies)) == ("trial", len(remedies))


@pytest.mark.parametrize("name", [n for n in LIBRARY if n != "morisonkit._core.options"])
def test_the_library_never_names_a_flag(name):
    texts = [n.value for n in nodes(name) if isinstance(n, ast.Constant) and type(n.value) is str]
    # One message tells where a saved fit comes from, and that is a command.
    texts = [text.replace("morisonkit fit --json", "") for text in texts if "\n" not in text]
    assert [text for text in texts if re.search(r"(^|[ (])--([a-z]|$)", text)] == []


@pytest.mark.parametrize("name", sorted(PATHS))
def test_every_message_has_a_code(name):
    """One that is made of other messages takes the code of the first."""
    assert [
        node.lineno
        for node in nodes(name)
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("Message", "InputError")
        and "code" not in [keyword.arg for keyword in node.keywords]
        and all(
            isinstance(part, ast.Constant | ast.JoinedStr)
            or re.match(r"o\.|Remedy\(|column\(|[A-Z_]+$", ast.unparse(part))
            for part in node.args
        )
    ] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_lists_its_parameters(name):
    thing = PUBLIC[name]
    text = inspect.getdoc(thing)
    listed = {
        n for line in re.findall(r"^([\w*, ]+) : ", text, re.M) for n in re.findall(r"\w+", line)
    }
    wanted = {each for each in inspect.signature(thing).parameters if not each.startswith("_")}
    assert wanted - listed == set()
    assert "numpy._typing" not in pydoc.render_doc(thing)


def test_help_shows_short_types():
    assert "kc: 'ArrayLike'" in pydoc.render_doc(loads.guidance)


@pytest.mark.parametrize(
    ("option", "module", "name"),
    [
        (o.METHODS, "coefficients.methods", "METHODS"),
        (o.THEORY, "kinematics.fields", "THEORIES"),
        (o.THEORY.but(choices=o.REGULAR_THEORIES), "kinematics.regular", "WAVES"),
        (o.SOLVER, "pvm.solvers", "METHODS"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_an_options_choices_are_those_that_the_code_has(option, module, name):
    assert list(option.choices) == list(
        getattr(importlib.import_module(f"morisonkit.{module}"), name)
    )
