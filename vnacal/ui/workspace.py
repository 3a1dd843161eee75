"""The folder that the page works in: what it holds, and the guard that keeps the page inside it."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from vnacal.bench.run.record import read_record
from vnacal.campaign.record import RECORD as CAMPAIGN_RECORD
from vnacal.errors import InputError
from vnacal.files.bench import Bench, load_bench
from vnacal.files.kit import Kit, load_kit
from vnacal.files.plan import Plan, load_plan
from vnacal.files.raw import RUN_RECORD
from vnacal.files.shipped import CONFIGS, shipped_configs
from vnacal.files.storage import safe_filename
from vnacal.files.text import read_text
from vnacal.results.folder import SUMMARY
from vnacal.results.provenance import EARLIER_ROLES

SHIPPED = "shipped:"

_DEEPEST = 3
_MARKS = {CAMPAIGN_RECORD: "campaign", RUN_RECORD: "run", SUMMARY: "result"}
# A file that does not load must still be listed, so that its error can be shown.
_TELLTALE_KEYS = {
    "kits": "standards",
    "campaigns": "kit",
    "benches": "analyzer|sweep|station|simulation",
}


class Workspace:
    """The page names a file by its path from the folder, or as `shipped:NAME`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        if not self.folder.is_dir():
            raise InputError(f"{folder}: no such folder. Make it, or run `vnacal init {folder}`.")

    def inside(self, name: str | Path) -> Path:
        """Links are followed only once the name itself is known to be inside."""
        path = Path(os.path.normpath(self.folder / name))
        with suppress(OSError, ValueError, RuntimeError):
            if path.is_relative_to(self.folder) and path.resolve().is_relative_to(self.folder):
                return path
        raise InputError(
            f"{name}: this is outside the page's folder, and the page reads and writes only inside "
            "it. Move it there, or use the command line."
        )

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def new_folder(self, parent: str, name: str, default: str) -> Path:
        if name.strip():
            return self.inside(Path(parent, safe_filename(name.strip())))
        stem = safe_filename(f"{datetime.now():%Y-%m-%d %H%M} {default}")
        names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
        return next(
            path for each in names if not (path := self.inside(Path(parent, each))).exists()
        )

    def configs(self) -> dict[str, list[str]]:
        """By "kits", "benches" and "campaigns": the folder's own, and then the shipped ones."""
        found: dict[str, list[str]] = {kind: [] for kind in _TELLTALE_KEYS}
        for path, mark in self._walk(self.folder, _DEEPEST):
            if mark is None and (kind := _kind_of(path)):
                found[kind].append(self.name_of(path))
        return {
            kind: [*own, *(SHIPPED + name for name in shipped_configs(kind))]
            for kind, own in found.items()
        }

    def job_folders(self) -> list[tuple[Path, str]]:
        """Each with what it holds: a "run", a "campaign" or a "result"."""
        return [(path, mark) for path, mark in self._walk(self.folder, _DEEPEST) if mark]

    def kit(self, name: str) -> Kit:
        return load_kit(self._config(name, "kits"))

    def bench(self, name: str, kit: Kit) -> Bench:
        return self._confined(load_bench(self._config(name, "benches")), kit)

    def plan(self, name: str) -> Plan:
        plan = load_plan(self._config(name, "campaigns"))
        kit = load_kit(self._own_or_shipped(plan.kit))
        folders = [each if isinstance(each, str) else each.path for each in plan.folders]
        for path in filter(None, (plan.model, plan.reference, plan.sweeps_in, *folders)):
            self.inside(path)
        if plan.bench is None:
            _require_no_way_out([kit.model_dump(), [each.model_dump() for each in plan.devices]])
        else:
            is_file = isinstance(plan.bench, str)
            bench = self._own_or_shipped(str(plan.bench)) if is_file else plan.bench
            self._confined(load_bench(bench), kit)
        return plan

    def resumable(self, name: str) -> tuple[Kit, Bench]:
        """The kit and the bench of a run, whose model and reference must be in reach."""
        kit, folder = self.kit(f"{name}/kit.yaml"), self.inside(name)
        choices = read_record(folder / RUN_RECORD)["choices"]
        for role in EARLIER_ROLES:
            if choices[role]:
                self.inside(folder / role if (folder / role).is_dir() else choices[role])
        return kit, self.bench(f"{name}/bench.yaml", kit)

    def _config(self, name: str, kind: str) -> Path:
        if name.startswith(SHIPPED) and (path := shipped_configs(kind).get(name[len(SHIPPED) :])):
            return path
        return self.inside(name)

    def _own_or_shipped(self, path: str) -> Path:
        return Path(path) if Path(path).is_relative_to(CONFIGS) else self.inside(path)

    def _confined(self, bench: Bench, kit: Kit) -> Bench:
        replay = bench.simulation.replay if bench.simulation else None
        for path in filter(None, (replay, bench.station.wear_file)):
            self.inside(path)
        if replay:
            _require_no_way_out(kit.model_dump())
        return bench

    def _walk(self, folder: Path, depth: int) -> Iterator[tuple[Path, str | None]]:
        """YAML files, and the folders of jobs, which are not entered."""
        with suppress(OSError):
            for path in sorted(folder.iterdir()):
                with suppress(OSError, InputError):
                    if path.name.startswith(".") or self.inside(path) == CONFIGS:
                        continue
                    if path.suffix.lower() in (".yaml", ".yml") and path.is_file():
                        yield path, None
                    elif marks := [what for f, what in _MARKS.items() if (path / f).is_file()]:
                        yield path, marks[0]
                    elif depth > 1 and path.is_dir():
                        yield from self._walk(path, depth - 1)


def _kind_of(path: Path) -> str | None:
    with suppress(InputError):
        text = read_text(path)
        for kind, keys in _TELLTALE_KEYS.items():
            if re.search(rf"^(?:{keys}) *:", text, re.MULTILINE):
                return kind
    return path.parent.name if path.parent.name in _TELLTALE_KEYS else None


def _require_no_way_out(content: Any, *, is_file: bool = False) -> None:
    """A kit names its raw files from the folder of a recording."""
    if isinstance(content, Mapping):
        for key, value in content.items():
            _require_no_way_out(value, is_file=is_file or key in ("file", "switch_terms"))
    elif isinstance(content, list | tuple):
        for value in content:
            _require_no_way_out(value, is_file=is_file)
    elif is_file and re.search(r"^[/\\]|^\w:|(^|[/\\])\.\.[/\\]", str(content)):
        raise InputError(
            f"{content}: this raw file may be outside the page's folder, and the page reads only "
            "inside it. Put it in the recording's folder, or use the command line."
        )
