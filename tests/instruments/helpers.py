"""A small wafer, and an instrument that answers from a script."""

import socketserver
import threading
from contextlib import contextmanager, suppress

import numpy as np
import skrf

from vnacal_instruments import SweepSettings
from vnacal_simulators import Imperfections, Setup, Standard, Wafer, silicon

KEYSIGHT = ["pna", "pna-a07", "pna-a09", "e5080b", "p50xx", "m980xa"]
ROHDE_SCHWARZ = ["zna", "znb", "znbt", "zva"]
DIALECTS = [*KEYSIGHT, "vectorstar", *ROHDE_SCHWARZ]
# One of each driver class, for the tests that wait or move much data.
FAMILIES = ["pna", "e5080b", "vectorstar", "zna"]
SWEEP = SweepSettings(1e8, 110e9, 101, "log", if_bandwidth_hz=1e5, power_dbm=-17.0, averages=1)
SHORT_TIMEOUT_S = 0.5  # for tests that wait one out
FLOAT32 = 1e-6
STANDARDS = [
    Standard("thru", "thru", length_m=420e-6, position_m=(0.0, 0.0)),
    Standard("short", "reflect", kind="short", position_m=(1e-3, 0.0)),
    Standard("resistor", "series-resistor", dc_resistance_ohm=61.53, position_m=(2e-3, -1.5e-3)),
]


def make_setup(noise=0.0):
    return Setup(Wafer(STANDARDS, silicon()), Imperfections(noise=noise), analyzer_seed=3)


def assert_close(actual, expected, tolerance=FLOAT32):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance / 100)


def assert_no_errors(bench):
    """But for the one query with which the driver finds out what old firmware knows."""
    errors = [error.text for error in bench.analyzer.error_history]
    asked = ["Parameter not allowed;CALC1:PAR:CAT:EXT?"] * ("A.07" in bench.analyzer.identity)
    assert errors == asked


def time_out_soon(link, *queries):
    """Shorten the wait for the next such query alone: a busy machine may be late with any."""

    def shortened(exchange):
        def ask(text, *arguments, **options):
            if not any(query in text for query in queries):
                return exchange(text, *arguments, **options)
            usual_s, link.timeout_s = link.timeout_s, SHORT_TIMEOUT_S
            link._visa.timeout = 1000 * SHORT_TIMEOUT_S
            del link.ask, link.ask_block
            try:
                return exchange(text, *arguments, **options)
            finally:
                link.timeout_s = usual_s

        return ask

    link.ask, link.ask_block = shortened(link.ask), shortened(link.ask_block)


def corrected_on_host(raw, terms):
    frequency = skrf.Frequency.from_f(raw.frequency_hz, unit="Hz")
    calibration = skrf.calibration.TwelveTerm.from_coefs(frequency, dict(terms), n_thrus=1)
    return calibration.apply_cal(skrf.Network(frequency=frequency, s=raw.s)).s


@contextmanager
def scripted_instrument(answer):
    """Serve `answer(line) -> bytes | None` on loopback, and yield the resource."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(ConnectionError):
                for line in self.rfile:
                    self.wfile.write(answer(line.decode("latin-1").strip()) or b"")

    class Server(socketserver.ThreadingTCPServer):
        daemon_threads = True

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
        finally:
            server.shutdown()
