"""Writing Touchstone 1, in hertz and real/imaginary, at full precision."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from vnacal.files.storage import write_atomic
from vnacal.files.sweep import Sweep
from vnacal.files.tables import format_rows


def write_touchstone(
    path: str | Path,
    sweep: Sweep,
    *,
    comments: Iterable[str] = (),
    reference_ohm: float = 50.0,
    durable: bool = True,
) -> None:
    """Write a one-port or two-port sweep in one step. `durable` is as for `write_atomic`."""
    points = len(sweep.frequency_hz)
    if not points or sweep.s.shape not in ((points, 1, 1), (points, 2, 2)):
        raise ValueError(f"cannot write shape {sweep.s.shape} on {points} frequencies")
    # The format's order is S11, S21, S12, S22: column by column.
    values = np.ascontiguousarray(sweep.s.transpose(0, 2, 1), dtype=np.complex128)
    table = np.column_stack([sweep.frequency_hz, values.reshape(points, -1).view(np.float64)])
    lines = [f"! {line}" for comment in comments for line in comment.splitlines()]
    lines.append(f"# Hz S RI R {reference_ohm:.15g}\n")
    header = "\n".join(lines).replace("\0", " ").encode("utf-8", "backslashreplace")
    body = b"\n".join(format_rows(table)).replace(b",", b" ")
    write_atomic(path, header + body + b"\n", durable=durable)
