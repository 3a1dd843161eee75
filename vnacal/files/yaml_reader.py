"""The one way from a YAML file to a validated model. Errors give file, line and cause."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from vnacal.errors import InputError
from vnacal.files.fields import Problem
from vnacal.files.text import excerpt, read_text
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
    root = parse_yaml(read_text(path, max_bytes=MAX_YAML_BYTES), str(path))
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
