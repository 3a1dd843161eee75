"""Each make's names, and a wait for the one command that has no reply."""

import time

AUXILIARY = {"sentio": "AuxLeft", "velox": "2"}
POSITIONER = {"sentio": "East", "velox": "2"}


def screen_comes_free(bench):
    deadline = time.monotonic() + 10
    while bench.station.screen_is_locked and time.monotonic() < deadline:
        time.sleep(0.005)
    return not bench.station.screen_is_locked
