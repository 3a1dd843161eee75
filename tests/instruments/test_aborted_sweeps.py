"""A sweep that something else has aborted, or altered, is never taken as new."""

import math
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from tests.instruments.helpers import FAMILIES, SWEEP, make_setup
from vnacal_instruments import InstrumentError, open_analyzer
from vnacal_simulators import SimulatedBench


@pytest.fixture(params=[0.0, 1e-5], ids=["exact", "noisy"])
def bench(dialect, request):
    with SimulatedBench(make_setup(noise=request.param), dialect=dialect) as bench:
        yield bench


def assert_is(name, raw):
    truth = make_setup()
    truth.land(name)
    assert np.abs(raw.s - truth.sweep(raw.frequency_hz)[0]).max() < 1e-3


def after_one_device(bench, analyzer):
    analyzer.configure(SWEEP)
    analyzer.measure_raw()
    bench.land("dut")


@pytest.mark.parametrize("fault", ["abort-sweep", "abort-reverse-sweep"])
def test_an_aborted_sweep_is_taken_again(bench, analyzer, fault):
    after_one_device(bench, analyzer)
    bench.inject(fault)
    assert_is("dut", analyzer.measure_raw())


@pytest.mark.parametrize("dialect", FAMILIES)
def test_data_that_an_earlier_job_left_is_not_taken_when_every_sweep_is_aborted(bench, analyzer):
    after_one_device(bench, analyzer)
    bench.inject("abort-sweep", times=math.inf)
    with open_analyzer(bench.analyzer_resource) as later:
        later.configure(SWEEP)
        with pytest.raises(InstrumentError, match="aborted or changed 3 times"):
            later.measure_raw()


@pytest.mark.parametrize("dialect", ["vectorstar"])
def test_the_reverse_half_that_an_earlier_job_left_is_not_taken(bench, analyzer):
    after_one_device(bench, analyzer)
    bench.inject("abort-reverse-sweep")
    with open_analyzer(bench.analyzer_resource) as later:
        later.configure(SWEEP)
        assert_is("dut", later.measure_raw())


@pytest.mark.parametrize("dialect", ["pna", "zna"])
@pytest.mark.parametrize("bench", [1e-5], indirect=True)
def test_a_check_by_another_program_during_the_sweep(bench, analyzer):
    after_one_device(bench, analyzer)
    sweeps = bench.analyzer.sweep_count
    bench.inject("endless-sweep")

    def check():
        while bench.analyzer.sweep_count == sweeps:
            time.sleep(0.005)
        with open_analyzer(bench.analyzer_resource) as other:
            other.snapshot_calibration()

    thread = threading.Thread(target=check)
    thread.start()
    raw = analyzer.measure_raw()
    thread.join()
    assert_is("dut", raw)


@pytest.mark.parametrize("dialect", FAMILIES)
def test_a_sweep_whose_settings_were_changed_under_it_is_taken_again(bench):
    meddled = []

    def meddle(line):
        if line == "> *OPC?" and not meddled:
            meddled.append(line)
            bench.analyzer.state.stop_hz = 50e9

    with open_analyzer(bench.analyzer_resource, log=meddle) as analyzer:
        analyzer.configure(replace(SWEEP, spacing="linear"))
        raw = analyzer.measure_raw()
    assert raw.frequency_hz[-1] == SWEEP.stop_hz
    assert_is("thru", raw)


@pytest.mark.parametrize("dialect", FAMILIES)
@pytest.mark.parametrize("bench", [1e-5], indirect=True)
def test_an_analyzer_that_reports_no_completion_is_believed_by_its_noise(bench, analyzer):
    bench.inject("no-sweep-status")
    after_one_device(bench, analyzer)
    assert_is("dut", analyzer.measure_raw())
    assert bench.analyzer.sweep_count == 4
