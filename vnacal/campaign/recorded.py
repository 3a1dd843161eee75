"""Solve repeats that were measured earlier: a folder each, or the repeated sweeps of one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from vnacal.bench.simulation.replay import RAW_SUFFIX
from vnacal.campaign.live import DEVICES
from vnacal.campaign.progress import Progress
from vnacal.campaign.record import (
    RECORD,
    CampaignFolder,
    Record,
    Repeat,
    read_record,
    seconds_of,
    time_of_run,
)
from vnacal.errors import InputError
from vnacal.files.folder import find_files, folded, matches, natural_order
from vnacal.files.kit import Kit, Standard
from vnacal.files.plan import MAX_REPEATS, Device, Folder, Plan
from vnacal.files.raw import RUN_FORMAT_VERSION, RUN_RECORD, RawSet, load_raw
from vnacal.files.storage import read_json, safe_filename
from vnacal.files.sweep import require_same_grid
from vnacal.jobs.apply import is_corrected
from vnacal.jobs.solve import save_result
from vnacal.maths.arrays import Complex
from vnacal.maths.error_model import correct
from vnacal.results.result import Result
from vnacal.solution.corrections import RawCorrections
from vnacal.solver.options import Options, standards_needed
from vnacal.solver.solve import solve_raw


@dataclass(frozen=True)
class Recorded:
    """A repeat yet to be solved. `device` gives a device's raw sweeps."""

    repeat: Repeat
    standards: Callable[[Sequence[str]], RawSet]
    device: Callable[[Device], RawSet]


def find_recorded(plan: Plan, kit: Kit, options: Options) -> list[Recorded]:
    if plan.sweeps_in is not None:
        return _sweeps(plan, kit, options, Path(plan.sweeps_in))
    return [
        Recorded(
            repeat,
            partial(_load_standards, kit, Path(repeat.source)),
            partial(_load_device, kit, Path(repeat.source)),
        )
        for repeat in _folders(plan)
    ]


def solve_recorded(
    recorded: Sequence[Recorded],
    plan: Plan,
    kit: Kit,
    options: Options,
    folder: CampaignFolder,
    progress: Progress,
) -> None:
    """One that cannot be read, or is on another sweep than the first, is a failed repeat."""
    repeats = folder.record.repeats
    folder.begin()
    unreadable = []
    for each in recorded[len(repeats) :]:
        progress.stop_if_cancelled()
        progress.begin()
        needs_model = plan.calibration == "three-standard" and options.model is None
        if needs_model and (model := folder.first_model()) is not None:
            options, needs_model = replace(options, model=model, reference=None), False
        try:
            result = _solve(each, kit, options, folder)
        except InputError as error:
            repeat = replace(each.repeat, failure=str(error))
            unreadable.append(error)
        else:
            devices, missing = _corrected_devices(each, plan, result)
            repeat = folder.keep(replace(each.repeat, warnings=missing), result, devices)
            if needs_model and result.passed:
                save_result(result, folder.repeat_folder(repeat.number) / "result", force=True)
        repeats.append(repeat)
        folder.save()
        progress.finish(repeat)
    if len(unreadable) == len(recorded):
        raise InputError(f"No repeat could be solved. {unreadable[0]}")


def _solve(each: Recorded, kit: Kit, options: Options, folder: CampaignFolder) -> Result:
    raw = each.standards([standard.name for standard in standards_needed(kit, options).standards])
    if first := next((repeat for repeat in folder.record.repeats if not repeat.failure), None):
        axis = folder.digest(first).frequency_hz
        require_same_grid(raw.frequency_hz, each.repeat.source, axis, f"repeat {first.number}")
    return solve_raw(kit, raw, options)


def _corrected_devices(
    each: Recorded, plan: Plan, result: Result
) -> tuple[dict[str, Complex], tuple[str, ...]]:
    """The devices that can be read, and a warning for each that cannot."""
    devices, warnings = {}, []
    for device in plan.devices:
        try:
            raw = each.device(device)
            require_same_grid(raw.frequency_hz, "Its file", result.frequency_hz, "the standards")
        except InputError as error:
            warnings.append(f"The device '{device.name}' is left out. {error}")
            continue
        # The switch terms are those of the device's own file, which may be receiver waves.
        crosstalk = result.solution.corrections.crosstalk
        corrections = replace(RawCorrections.of(raw), crosstalk=crosstalk)
        with np.errstate(all="ignore"):
            measured = corrections.apply(raw.sweeps[device.name], device.name).mean(axis=0)
            devices[device.name] = correct(result.solution.boxes(), measured)
    return devices, tuple(warnings)


def _load_standards(kit: Kit, folder: Path, names: Sequence[str]) -> RawSet:
    return load_raw(kit, folder, names=names)


def _load_device(kit: Kit, folder: Path, device: Device) -> RawSet:
    stem = safe_filename(device.name)
    usual = (f"{DEVICES}/{stem}{RAW_SUFFIX}", f"{stem}{RAW_SUFFIX}", f"{stem}.s2p")
    file = device.file or next((name for name in usual if find_files(folder, name)), usual[-1])
    # It is read as a kit's only standard, and as a reflect since that can take every form of file.
    as_standard = Standard(name=device.name, type="reflect", kind="open", file=file)
    if absent := [name for name in as_standard.file_names if not find_files(folder, name)]:
        raise InputError(f"{folder}: there is no file {absent[0]}.")
    raw = load_raw(kit.model_copy(update={"standards": (as_standard,)}), folder)
    for source in raw.sources[device.name]:
        if is_corrected(folder / source.file):
            raise InputError(f"{folder / source.file}: is corrected already. Give the raw file.")
    return raw


def _sweeps(plan: Plan, kit: Kit, options: Options, folder: Path) -> list[Recorded]:
    names = [standard.name for standard in standards_needed(kit, options).standards]
    raw = load_raw(kit, folder, names=names)
    devices = {device.name: _load_device(kit, folder, device) for device in plan.devices}
    counts = {
        name: len(sweeps)
        for each in (raw, *devices.values())
        for name, sweeps in each.sweeps.items()
    }
    fewest, most = min(counts, key=counts.__getitem__), max(counts, key=counts.__getitem__)
    if counts[fewest] != counts[most]:
        raise InputError(
            f"{folder}: each repeat needs a sweep of its own of every standard and device, but "
            f"'{most}' has {counts[most]} and '{fewest}' has {counts[fewest]}."
        )
    if counts[most] < 2:
        raise InputError(f"{folder}: there are no repeated sweeps. A kit's `file` names them by *.")

    def one(whole: RawSet, index: int) -> RawSet:
        return replace(whole, sweeps={name: s[[index]] for name, s in whole.sweeps.items()})

    def nth(index: int) -> Recorded:
        time_s = index * plan.interval if plan.interval else None
        return Recorded(
            Repeat(index + 1, "", time_s, f"{folder}, sweep {index + 1}"),
            lambda _: one(raw, index),
            lambda device: one(devices[device.name], index),
        )

    return [nth(index) for index in range(counts[most])]


def _folders(plan: Plan) -> list[Repeat]:
    """In the order of their times, where all have one; else as they are listed."""
    records = cache(read_record)
    found: dict[Path, Repeat] = {}
    for listed in plan.folders:
        entry = Folder.model_construct(path=listed) if isinstance(listed, str) else listed
        for path in _matching(Path(entry.path)):
            if path.resolve() in found:
                raise InputError(f"{path}: is among the plan's folders twice.")
            condition, time_s = _as_measured(path, records)
            if plan.interval or entry.time is not None:
                time_s = len(found) * plan.interval if entry.time is None else entry.time
            found[path.resolve()] = Repeat(0, entry.condition or condition, time_s, str(path))
    if len(found) > MAX_REPEATS:
        raise InputError(f"The plan names {len(found)} folders; the limit is {MAX_REPEATS}.")
    timed = [(each.time_s, each) for each in found.values() if each.time_s is not None]
    if len(timed) < len(found):
        repeats = [replace(each, time_s=None) for each in found.values()]
    else:
        timed.sort(key=lambda pair: pair[0])
        repeats = [replace(each, time_s=time_s - timed[0][0]) for time_s, each in timed]
    return [replace(each, number=number) for number, each in enumerate(repeats, 1)]


def _matching(path: Path) -> list[Path]:
    pattern = folded(path.name)
    with suppress(OSError, ValueError):
        if "*" not in pattern and path.is_dir():
            return [path]
        found = [
            entry
            for entry in path.parent.iterdir()
            if entry.is_dir() and entry.name[0] != "." and matches(folded(entry.name), pattern)
        ]
        if found:
            return sorted(found, key=natural_order)
    raise InputError(f"{path}: no such folder.")


def _as_measured(folder: Path, records: Callable[[Path], Record]) -> tuple[str, float | None]:
    """Its condition and its time since 1970, as far as a campaign or a run has recorded them."""
    with suppress(InputError):
        campaign = records(folder.parent.parent / RECORD)
        for repeat in campaign.repeats:
            if repeat.source == f"{folder.parent.name}/{folder.name}" and repeat.time_s is not None:
                return repeat.condition, seconds_of(campaign.started) + repeat.time_s
    with suppress(InputError):
        return "", time_of_run(read_json(folder / RUN_RECORD, version=RUN_FORMAT_VERSION))
    return "", None
