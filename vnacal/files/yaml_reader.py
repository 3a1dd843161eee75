"""The one way from a YAML file to a validated model. Errors give file, line and cause."""

import re
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from vnacal.errors import InputError
from vnacal.files.fields import Problem
from vnacal.files.text import code_page_is_assumed, decode, excerpt, read_bytes
from vnacal.files.yaml_tree import Node, parse_yaml

MAX_YAML_BYTES = 1_000_000

_MAX_ERRORS_SHOWN = 8
_NEEDS_KEYS = "keys with values are needed here, each as `key: value`"
_NEEDS_LIST = "a list is needed here, as [a, b] or as lines that start with a dash"
_CAUSES = {
    "model_type": _NEEDS_KEYS,
    "dict_type": _NEEDS_KEYS,
    "tuple_type": _NEEDS_LIST,
    "list_type": _NEEDS_LIST,
    "string_type": "text is needed here; put it in quotes if it has brackets or a colon",
    "bool_parsing": "true or false is needed here",
    "extra_forbidden": "unknown key",
}

Model = TypeVar("Model", bound=BaseModel)


def load_model(path: str | Path, model: type[Model]) -> Model:
    """Read a YAML file as `model`, which is best built from the types in `fields`."""
    data = read_bytes(path, max_bytes=MAX_YAML_BYTES)
    root = parse_yaml(decode(data, str(path)), str(path))
    if code_page_is_assumed(data):
        _refuse_other_scripts(root, path)
    try:
        return model.model_validate(root.value)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    messages = [f"{path}, {_describe(error, root)}" for error in errors[:_MAX_ERRORS_SHOWN]]
    if len(errors) > len(messages):
        messages.append(f"There are {len(errors) - len(messages)} more errors.")
    raise InputError("\n".join(messages))


def cause_of(error: ErrorDetails) -> str:
    """One of pydantic's errors in the words of a person who edits a file."""
    if error["type"] in ("value_error", "assertion_error"):
        return str(error["ctx"]["error"])
    if error["type"] == "missing":
        key = error["loc"][-1]
        return f"'{key}' is missing" if isinstance(key, str) else "the list is too short"
    if error["type"] == "too_long":
        return f"there are too many items; the limit is {error['ctx']['max_length']}"
    return _CAUSES.get(error["type"]) or error["msg"].replace("Input should", "this should")


def _refuse_other_scripts(node: Node, path: str | Path) -> None:
    """Western text has an accent here and there. A run of them is another script, misread."""
    if isinstance(node.value, str) and re.search(r"[^\x00-\x7f]{3}", node.value):
        raise InputError(
            f"{path}, line {node.line}: {excerpt(node.value)} is in a code page that this "
            "computer does not use. Save the file as UTF-8."
        )
    for child in node.children.values():
        _refuse_other_scripts(child, path)


def _describe(error: ErrorDetails, root: Node) -> str:
    problem = error.get("ctx", {}).get("error")
    node, trail = root, []
    for step in (*error["loc"], *(problem.at if isinstance(problem, Problem) else ())):
        # A step that is not in the file is a missing key, or pydantic's label for a union's arm.
        if step in node.children:
            node = node.children[step]
            trail.append(step[:40] if isinstance(step, str) else _item_label(node, step))
    cause = cause_of(error)
    if cause.startswith("unknown key '"):
        trail = trail[:-1]
    place = f" ({' > '.join(trail)})" if trail else ""
    return f"line {node.line}{place}: {cause}{'' if cause.endswith(('?', '.')) else '.'}"


def _item_label(node: Node, index: int) -> str:
    name = node.value.get("name") if isinstance(node.value, dict) else None
    return excerpt(name) if isinstance(name, str) and name else f"item {index + 1}"
