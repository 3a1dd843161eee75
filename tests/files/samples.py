"""Small files for the tests, written without the product's writers."""

import numpy as np

KIT = """\
name: small
standards:
  - {name: thru, type: thru, length: 420 um}
  - {name: line, type: line, length: 1 mm}
  - {name: short, type: reflect, kind: short}
"""
FREQUENCY_HZ = np.arange(1, 8) * 1.25e9


def random_s(seed, ports=2, points=None):
    rng = np.random.default_rng(seed)
    shape = (points or len(FREQUENCY_HZ), ports, ports)
    return rng.uniform(-1, 1, shape) + 1j * rng.uniform(-1, 1, shape)


def touchstone_text(s, frequency_hz=FREQUENCY_HZ):
    """Version 1 in Hz and RI. Files of three ports and more have a line for each matrix row."""
    lines = ["! a sample", "# Hz S RI R 50"]
    for frequency, matrix in zip(frequency_hz, s, strict=True):
        rows = [matrix.T.ravel()] if len(matrix) <= 2 else matrix
        texts = [" ".join(f"{z.real:.17e} {z.imag:.17e}" for z in row) for row in rows]
        lines.append(f"{frequency:.1f} " + "\n  ".join(texts))
    return "\n".join(lines) + "\n"


def save(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return path
