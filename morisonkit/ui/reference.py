"""The library's reference, made from the docstrings of its public names."""

from __future__ import annotations

import html
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from itertools import groupby
from typing import Any

from docstring_parser import DocstringMeta, DocstringParam, DocstringReturns
from docstring_parser.numpydoc import NumpydocParser, Section

from morisonkit.ui.markup import code_html, markdown_html

TOPICS = (
    *("data", "kinematics", "coefficients", "pvm", "sysid", "seas", "loads", "flume"),
    *("ui", "ui.exercises"),
)
_HEADINGS = {"param": "Parameters", "attribute": "Attributes"}
_WIDTH = 85  # The characters of code that fit across a page.
_PARSER = NumpydocParser()
_PARSER.add_section(Section("Examples", "examples"))  # Keep the text whole, as a doctest.


def topic_html(topic: str) -> str:
    """Return the reference of one topic, such as "data"."""
    module = import_module(f"morisonkit.{topic}")
    parts = [f"<h1>morisonkit.{topic}</h1>", _prose(module.__doc__)]
    for name in sorted(module.__all__, key=str.lower):
        thing = getattr(module, name)
        parts.append(f'<h2 id="{name}"><code>{name}</code></h2>')
        if not callable(thing):
            parts.append(_constant(thing))
            continue
        parts += [_signature(f"{topic}.{name}", thing), *_docstring(thing)]
        if inspect.isclass(thing):
            parts += _members(name, thing)
    return "\n".join(parts)


def _constant(value: Any) -> str:
    """Describe a table of names. A constant has no docstring of its own."""
    if isinstance(value, dict | tuple) and all(isinstance(key, str) for key in value):
        return _prose(f"Its names are {', '.join(f'`{key}`' for key in value)}.")
    return _prose(f"A constant, of the type `{type(value).__name__}`.")


def _members(owner: str, kind: type) -> Iterator[str]:
    for name in (name for name in dir(kind) if not name.startswith("_")):
        member = inspect.getattr_static(kind, name)
        is_property = isinstance(member, property | cached_property)
        function = getattr(kind, name, None)
        is_ours = inspect.isroutine(function) and "morisonkit" in str(inspect.getmodule(function))
        if is_property or is_ours:
            yield f'<h3 id="{owner}.{name}"><code>{owner}.{name}</code></h3>'
            if not is_property:
                yield _signature(name, function)
            yield from _docstring(function)


def _signature(name: str, thing: Any) -> str:
    """Show a call without its annotations, since the docstring gives the types."""
    if inspect.isclass(thing) and "Parameters\n" not in (thing.__doc__ or ""):
        return ""  # It is a result, which only the library makes.
    found = inspect.signature(thing).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in found if each.name != "self"]
    words = [str(each).replace("<factory>", "...") for each in bare]
    kinds = [each.kind for each in bare]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        words.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    lines = [f"{name}("]
    for word in words:
        if len(lines[-1]) + len(word) > _WIDTH:
            lines.append("    ")
        lines[-1] += f"{word}, "
    return code_html("\n".join(line.rstrip() for line in lines).removesuffix(",") + ")")


def _docstring(thing: Any) -> Iterator[str]:
    parsed = _PARSER.parse(inspect.getdoc(thing) or "")
    yield _prose(parsed.description)
    for kind, entries in groupby(parsed.meta, key=lambda entry: entry.args[0]):
        yield f'<p class="mk-label">{_HEADINGS.get(kind, kind.replace("_", " ").capitalize())}</p>'
        yield from map(_entry, entries)


def _entry(entry: DocstringMeta) -> str:
    if isinstance(entry, DocstringParam):
        kind = f"{entry.type_name}, optional" if entry.is_optional else entry.type_name or ""
        term = f"<code>{html.escape(entry.arg_name)}</code> {html.escape(kind)}"
    elif isinstance(entry, DocstringReturns):
        name = f"<code>{html.escape(entry.return_name)}</code> " if entry.return_name else ""
        term = name + html.escape(entry.type_name or "")
    else:
        term = html.escape(getattr(entry, "type_name", None) or "")
    text = _prose(entry.description)
    return f"<dl><dt>{term}</dt><dd>{text}</dd></dl>" if term else text


def _prose(text: str | None) -> str:
    """Return a docstring's text, in which a paragraph that starts with >>> is an example."""
    fenced = re.sub(r"^>>> .*(?:\n.+)*", r"```pycon\n\g<0>\n```", text or "", flags=re.MULTILINE)
    return markdown_html(fenced.replace("::\n", ":\n"), allow_html=False)
