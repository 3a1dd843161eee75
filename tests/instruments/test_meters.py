import pytest

from tests.instruments.helpers import make_setup, time_out_soon
from vnacal_instruments import InstrumentTimeoutError, RefusedError, open_meter
from vnacal_simulators import SimulatedBench


@pytest.fixture(params=["keysight", "keithley2000", "keithley2400"])
def bench(request):
    with SimulatedBench(make_setup(), meter=request.param) as bench:
        yield bench


@pytest.mark.parametrize("four_wire", [True, False])
@pytest.mark.parametrize("max_current_a", [0.1, 1e-3, 5e-4, 1e-5])
def test_resistor_minus_thru_is_rdc_at_a_safe_current(bench, max_current_a, four_wire):
    with open_meter(
        bench.meter_resource, max_current_a=max_current_a, four_wire=four_wire
    ) as meter:
        thru_ohm = meter.read_resistance()
        bench.land("resistor")
        assert meter.read_resistance() - thru_ohm == pytest.approx(61.53, abs=0.01)
    assert 0 < bench.meter.largest_current_a <= min(max_current_a, 1e-3)
    assert not bench.meter.output_on
    assert not bench.meter.error_history


def test_a_current_limit_that_cannot_be_kept_is_refused(bench):
    with pytest.raises(RefusedError, match="1e-07 A or less"):
        open_meter(bench.meter_resource, max_current_a=1e-7)
    assert bench.meter.largest_current_a == 0


def test_a_lifted_probe_is_reported_as_an_overload(bench):
    bench.land("resistor", "lifted")
    with open_meter(bench.meter_resource) as meter, pytest.raises(RefusedError, match="overload"):
        meter.read_resistance()
    assert not bench.meter.output_on


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        ("meter-overload", RefusedError),
        ("meter-error", RefusedError),
        ("meter-silent", InstrumentTimeoutError),
    ],
)
def test_after_a_fault_the_current_is_off_and_the_next_reading_right(bench, fault, error):
    bench.inject(fault)
    with open_meter(bench.meter_resource) as meter:
        if error is InstrumentTimeoutError:
            time_out_soon(meter._scpi.link, "READ?")
        with pytest.raises(error):
            meter.read_resistance()
        assert not bench.meter.output_on
        assert meter.read_resistance() == pytest.approx(bench.source.dc_resistance(), abs=0.5)


@pytest.mark.parametrize("bench", ["keysight"], indirect=True)
def test_an_analyzer_is_not_taken_for_a_meter(bench):
    with pytest.raises(RefusedError, match="none of: Keysight 344xx"):
        open_meter(bench.analyzer_resource)
