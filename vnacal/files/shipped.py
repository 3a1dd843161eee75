"""The kits, benches and plans that come with vnacal."""

import os
from pathlib import Path

from vnacal.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
_CHECKOUT = _PACKAGE.parent
_IN_CHECKOUT = (_CHECKOUT / "pyproject.toml").is_file() and (_CHECKOUT / "configs").is_dir()

CONFIGS = (_CHECKOUT if _IN_CHECKOUT else _PACKAGE) / "configs"


def shipped_configs(folder: str) -> dict[str, Path]:
    """The files of one folder of CONFIGS ("kits", "benches", "campaigns"), by name."""
    return {path.stem: path for path in sorted((CONFIGS / folder).glob("*.yaml"))}


def find_config(path_or_name: str | Path, folder: str) -> Path:
    """The user's file if there is one, else the shipped config of that name in `folder`."""
    # os.path answers False where pathlib would raise, as for a name that is too long.
    is_folder = os.path.isdir(path_or_name)  # noqa: PTH112
    if os.path.exists(path_or_name) and not is_folder:  # noqa: PTH110
        return Path(path_or_name)
    shipped = shipped_configs(folder)
    if path := shipped.get(str(path_or_name).lower()):
        return path
    cause = "this is a folder, where a YAML file is needed" if is_folder else "no such file"
    raise InputError(f"{path_or_name}: {cause}. The shipped {folder} are: {', '.join(shipped)}.")
