"""YAML text to lists, dicts and strings, with the line of each, in bounded time and memory.

The tree is built from PyYAML's events. Its loaders would turn `no` into False and `1:30` into 90,
drop a repeated key in silence, and expand aliases without end.
"""

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import yaml

from vnacal.errors import InputError
from vnacal.files.text import excerpt

MAX_DEPTH = 20
MAX_VALUES = 50_000  # with aliases expanded
MAX_CHARACTERS = 2_000_000  # likewise

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_BLANKS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)")
_HINTS = {
    "escape": "put text with a backslash in single quotes",
    "hexdecimal": "put text with a backslash in single quotes",
    "alias": "put text that starts with * in quotes",
    "mapping values": "check the indentation, and quote text that holds a colon",
    "block": "check the indentation",
    "flow": "check the brackets and commas, and quote text that holds any",
}


class Blank(str):
    """An unquoted `null` or `~`, or no value at all. Its field decides whether it is text."""


@dataclass
class Node:
    """A value, and the nodes of its items by key or index. A key's value has the key's line."""

    value: Any
    line: int
    children: dict[Any, "Node"] = field(default_factory=dict)


def parse_yaml(text: str, label: str) -> Node:
    """The one document in `text`. `label` names it in errors."""
    text = text.replace("\xa0", " ")  # no-break spaces come with text pasted from a web page
    try:
        return _Builder(yaml.parse(text, Loader=_PARSER), label).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_error(error, text, label)) from None
    except yaml.YAMLError:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start() if found else 0) + 1
        raise InputError(f"{label}, line {line}: there is a control character.") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, label: str) -> str:
    lines = text.split("\n")
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    cause = str(error.problem)
    if error.context and error.context_mark and error.context_mark.line != line:
        cause += f" {error.context} that starts on line {error.context_mark.line + 1}"
    said = f"{error.problem} {error.context}"
    hint = next((f"; {hint}" for word, hint in _HINTS.items() if word in said), "")
    if re.match(r" *\t", lines[line]):
        hint = "; indent with spaces, not tabs"
    shown = excerpt(lines[line].strip()) if lines[line].strip() else "this"
    return f"{label}, line {line + 1}: {shown} is not valid YAML: {cause}{hint}."


class _Builder:
    def __init__(self, events: Iterator[Any], label: str) -> None:
        self._events = events
        self._label = label
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._values = 0
        self._characters = 0

    def document(self) -> Node:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), depth=0)
                if not isinstance(node.value, Blank):
                    documents.append(node)
                if len(documents) > 1:
                    raise self._error(event, "a second document starts here; keep one to a file")
        if not documents:
            raise InputError(f"{self._label}: the file is empty.")
        return documents[0]

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, f"nesting is deeper than the limit of {MAX_DEPTH} levels")
        if event.tag and not _PLAIN_TAG.fullmatch(event.tag):
            raise self._error(event, f"the tag {excerpt(event.tag)} is refused; quote it if text")
        before = self._values, self._characters
        self._count(event, 1, len(getattr(event, "value", "")))
        if isinstance(event, yaml.ScalarEvent):
            is_blank = not event.style and event.value in _BLANKS
            node = Node(Blank(event.value) if is_blank else event.value, line)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = [self._node(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
            node = Node([item.value for item in items], line, dict(enumerate(items)))
        else:
            children = self._mapping(depth + 1)
            node = Node({key: child.value for key, child in children.items()}, line, children)
        if event.anchor:
            size = self._values - before[0], self._characters - before[1]
            self._anchors[event.anchor] = node, *size
        return node

    def _alias(self, event: Any, depth: int) -> Node:
        if event.anchor not in self._anchors:
            raise self._error(event, f"*{event.anchor[:40]} names no anchor; {_HINTS['alias']}")
        node, values, characters = self._anchors[event.anchor]
        self._count(event, values, characters)
        if depth + _height(node) > MAX_DEPTH:
            raise self._error(event, f"nesting is deeper than the limit of {MAX_DEPTH} levels")
        return node

    def _mapping(self, depth: int) -> dict[Any, Node]:
        children: dict[Any, Node] = {}
        previous, last = None, Node("", 0)
        for key_event in self._until(yaml.MappingEndEvent):
            key = self._node(key_event, depth)
            if not isinstance(key.value, str):
                raise self._error(key_event, "a key must be text; quote text that has brackets")
            value_event = next(self._events)
            value = self._node(value_event, depth)
            if value.value == "" and _split_at_comma(previous, key_event):
                last.value += f",{key.value}"
                previous = key_event
                continue
            if key.value in children:
                first = children[key.value].line
                raise self._error(
                    key_event,
                    f"the key {excerpt(key.value)} is repeated; it is also on line {first}",
                )
            last = copy(value) if isinstance(value_event, yaml.AliasEvent) else value
            last.line = key.line
            children[str(key.value)] = last
            previous = value_event
        return self._merged(children)

    def _merged(self, children: dict[Any, Node]) -> dict[Any, Node]:
        """Apply YAML's `<<: *anchor`, under which a mapping's own keys win."""
        merge = children.pop("<<", None)
        if merge is None:
            return children
        for source in merge.children.values() if isinstance(merge.value, list) else [merge]:
            if not isinstance(source.value, dict):
                raise InputError(f"{self._label}, line {merge.line}: << needs keys to merge.")
            for key, child in source.children.items():
                children.setdefault(key, child)
        return children

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _count(self, event: Any, values: int, characters: int) -> None:
        self._values += values
        self._characters += characters
        if self._values > MAX_VALUES or self._characters > MAX_CHARACTERS:
            raise self._error(
                event,
                f"with aliases expanded, the file is past the limit of {MAX_VALUES} values "
                f"or {MAX_CHARACTERS} characters",
            )

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._label}, line {event.start_mark.line + 1}: {cause}.")


def _height(node: Node) -> int:
    return max((1 + _height(child) for child in node.children.values()), default=0)


def _split_at_comma(value: Any, key: Any) -> bool:
    """Whether these are the halves of a number such as 0,42, which YAML splits inside braces."""
    return bool(
        all(isinstance(half, yaml.ScalarEvent) and not half.style for half in (value, key))
        and key.start_mark.index == value.end_mark.index + 1
        and value.value[-1:].isdigit()
        and key.value[:1].isdigit()
    )
