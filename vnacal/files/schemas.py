"""JSON schemas for editors, and editable copies of the shipped configs that refer to them."""

import os
from pathlib import Path
from typing import Any

import orjson
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from vnacal.files.bench import Bench
from vnacal.files.kit import Kit
from vnacal.files.plan import Plan
from vnacal.files.shipped import shipped_configs
from vnacal.files.storage import write_atomic
from vnacal.files.text import read_text

MODEL_BY_FOLDER: dict[str, type[BaseModel]] = {"kits": Kit, "benches": Bench, "campaigns": Plan}


def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    """The schema of a model as users write it, with quantities as text such as `420 um`."""
    schema = model.model_json_schema(schema_generator=_AsWritten)
    return {"$schema": _AsWritten.schema_dialect, **schema}


def init_configs(folder: str | Path) -> list[Path]:
    """Copy the shipped configs and their schemas into `folder`, and list the files written.

    A file that is already there is left as it is, and is not listed.
    """
    contents: dict[Path, str | bytes] = {}
    for subfolder, model in MODEL_BY_FOLDER.items():
        schema_file = f"schemas/{model.__name__.lower()}.schema.json"
        for shipped in shipped_configs(subfolder).values():
            link = f"# yaml-language-server: $schema=../{schema_file}\n"
            contents[Path(folder, subfolder, shipped.name)] = link + read_text(shipped)
        options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
        contents[Path(folder, schema_file)] = orjson.dumps(json_schema(model), option=options)
    new = [path for path in contents if not os.path.lexists(path)]
    for path in new:
        write_atomic(path, contents[path], durable=False)
    return new


class _AsWritten(GenerateJsonSchema):
    def default_schema(self, schema: Any) -> JsonSchemaValue:
        """Editors offer the default as a completion, so it needs its unit."""
        written = super().default_schema(schema)
        default = written.pop("default", None)
        if default is None or default == "":
            return written
        writer = schema["schema"].get("serialization", {})
        if writer.get("type") == "function-plain":
            default = writer["function"](default)
        return written | {"default": default}

    def str_schema(self, schema: Any) -> JsonSchemaValue:
        """A name such as `1` or `no` is text to us, but not to an editor's YAML parser."""
        return super().str_schema(schema) | {"type": ["string", "number", "boolean"]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False
