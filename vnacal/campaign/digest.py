"""What the analysis needs of one repeat: a tenth of the size of its result, and quick to read."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vnacal.errors import InputError
from vnacal.files.storage import read_arrays, write_arrays
from vnacal.maths.arrays import Complex, Mask, Real
from vnacal.maths.error_model import ErrorBoxes
from vnacal.results.result import Result

Key = tuple[str, str]
"""A calibration's kind and method."""


@dataclass(frozen=True)
class Digest:
    frequency_hz: Real
    usable: Mask
    boxes: Mapping[Key, ErrorBoxes]  # the calibration in use comes first
    impedance: Complex | None  # Zc, where this repeat measured it
    devices: Mapping[str, Complex]  # corrected

    @property
    def key(self) -> Key:
        return next(iter(self.boxes))

    @property
    def used(self) -> ErrorBoxes:
        return self.boxes[self.key]


def digest_of(result: Result, devices: Mapping[str, Complex]) -> Digest:
    solution = result.solution
    methods = dict.fromkeys((result.method, *result.methods))
    keys = [(kind, method) for kind in result.calibrations for method in methods]
    return Digest(
        result.frequency_hz,
        solution.quality.usable,
        {key: result.solution.boxes(*key) for key in keys},
        None if solution.from_model else result.line_impedance,
        devices,
    )


def write_digest(digest: Digest, path: Path) -> None:
    """Its format_version is that of the campaign's record."""
    arrays = {
        "frequency_hz": digest.frequency_hz,
        "usable": digest.usable,
        "calibrations": np.array(list(digest.boxes)),
        "boxes": np.array(list(digest.boxes.values())),
        "impedance": np.empty(0) if digest.impedance is None else digest.impedance,
        "device_names": np.array(list(digest.devices), dtype=str),
        "devices": np.array(list(digest.devices.values())),
    }
    write_arrays(path, arrays)


def read_digest(path: Path) -> Digest:
    stored = read_arrays(path)
    try:
        calibrations = zip(stored["calibrations"].tolist(), stored["boxes"], strict=True)
        return Digest(
            stored["frequency_hz"],
            stored["usable"],
            {(kind, method): ErrorBoxes(*terms) for (kind, method), terms in calibrations},
            stored["impedance"] if stored["impedance"].size else None,
            dict(zip(stored["device_names"].tolist(), stored["devices"], strict=True)),
        )
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f"{path}: missing or damaged. The raw files can be analysed again, by a plan that "
            "lists them under `folders`."
        ) from None
