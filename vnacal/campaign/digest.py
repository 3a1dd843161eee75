"""What the analysis needs of one repeat: a tenth of the size of its result, and quick to read."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vnacal.errors import InputError
from vnacal.files.storage import write_atomic
from vnacal.maths.arrays import Complex, Mask, Real
from vnacal.maths.error_model import ErrorBoxes
from vnacal.results.result import Result, details_of, error_boxes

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
    details = details_of(result)
    methods = dict.fromkeys((result.method, *result.methods))
    keys = [(kind, method) for kind in result.calibrations for method in methods]
    return Digest(
        result.frequency_hz,
        details.quality.usable,
        {key: error_boxes(result, *key) for key in keys},
        None if details.from_model else result.line_impedance,
        devices,
    )


def write_digest(digest: Digest, path: Path) -> None:
    """Its format_version is that of the campaign's record."""
    stream = io.BytesIO()
    np.savez(
        stream,
        frequency_hz=digest.frequency_hz,
        usable=digest.usable,
        calibrations=np.array(list(digest.boxes)),
        boxes=np.array(list(digest.boxes.values())),
        impedance=np.empty(0) if digest.impedance is None else digest.impedance,
        device_names=np.array(list(digest.devices), dtype=str),
        devices=np.array(list(digest.devices.values())),
    )
    write_atomic(path, stream.getvalue())


def read_digest(path: Path) -> Digest:
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
            calibrations = zip(stored["calibrations"].tolist(), stored["boxes"], strict=True)
            return Digest(
                stored["frequency_hz"],
                stored["usable"],
                {(kind, method): ErrorBoxes(*terms) for (kind, method), terms in calibrations},
                stored["impedance"] if stored["impedance"].size else None,
                dict(zip(stored["device_names"].tolist(), stored["devices"], strict=True)),
            )
    except (OSError, ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{path}: missing or damaged. The raw files can be analysed again, by a plan that "
            "lists them under `folders`."
        ) from None
