"""Whether the data that was read comes from the sweep that was just triggered.

`*OPC?` also answers when another program, or the front panel, aborts the sweep, and the analyzer
then still holds the last device's data at the points that it did not reach. There are two
witnesses: the analyzer's own report that the sweep was completed, and the noise, which never lets
a measured point repeat to the last bit.
"""

from vnacal_instruments.analyzers.sweep import Complexes


def is_fresh(
    s: Complexes, previous: Complexes | None, *, reported_complete: bool, is_retake: bool
) -> bool:
    """`s` and `previous`, what the analyzer held before, are (F, 2, 2)."""
    if previous is None:
        return reported_complete
    repeated = (s == previous).all(axis=1)  # by frequency and driving port
    if reported_complete:
        # Some analyzers report after the first port's pass. Only noise-free data repeats whole.
        return bool(repeated.all() or not repeated.any())
    # A retake follows at once, so if every point differs, every point was swept in between.
    return is_retake and not repeated.any()
