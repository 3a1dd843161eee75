"""Writing a model as YAML that the reader turns back into the same model."""

from typing import Any

import yaml


def dump_yaml(content: dict[str, Any]) -> str:
    """Keys keep their order, and a section of plain values takes one line."""
    return yaml.safe_dump(
        content, sort_keys=False, allow_unicode=True, default_flow_style=None, width=10_000
    )
