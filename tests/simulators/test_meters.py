import pytest

from tests.simulators.support import GRID, make_wafer
from vnacal_simulators import Recording, Setup

MANUAL_2400 = (
    "SENS:FUNC 'RES';RES:MODE MAN;:SOUR:FUNC CURR;CURR 1e-4;:SYST:RSEN 1;:FORM:ELEM RES;:OUTP 1"
)


@pytest.mark.parametrize(
    ("model", "set_up", "current"),
    [
        ("keysight", "CONF:FRES", 1e-3),
        ("keysight", "CONF:RES 10000", 1e-4),
        ("keithley2000", "SENS:FRES:RANG 1e5;:SENS:FUNC 'FRES'", 1e-5),
        ("keithley2400", MANUAL_2400, 1e-4),
        ("keithley2400", "FORM:ELEM RES;:CONF:RES", 0.1),
    ],
)
def test_resistor_minus_thru_is_rdc_and_the_current_is_noted(
    serve, connect, model, set_up, current
):
    bench = serve(meter=model)
    meter = connect(bench.meter_resource)
    meter.do(set_up)
    thru = float(meter.ask("READ?"))
    bench.land("resistor")
    assert thru > 1
    assert float(meter.ask("READ?")) - thru == pytest.approx(61.53, abs=1e-4)
    assert bench.meter.largest_current_a == current
    bench.land("capacitor")
    assert float(meter.ask("READ?")) == 9.9e37
    assert not bench.meter.error_history


def test_source_meter_fields_compliance_and_output(serve, connect):
    bench = serve(meter="keithley2400")
    meter = connect(bench.meter_resource)
    bench.land("resistor")
    meter.do(MANUAL_2400 + ";:FORM:ELEM VOLT,CURR,RES,TIME,STAT")
    volts, amperes, ohm, _, status = map(float, meter.ask("READ?").split(","))
    assert (volts / amperes, status) == (pytest.approx(ohm), 0)
    bench.lift()
    assert float(meter.ask("READ?").split(",")[4]) == 8
    assert "output off" in meter.ask("OUTP 0;:READ?;:SYST:ERR?")
    assert not bench.meter.output_on


def test_meter_faults(serve, connect):
    bench = serve(Setup(make_wafer()), meter=True)
    meter = connect(bench.meter_resource)
    bench.inject("meter-overload")
    assert meter.ask("MEAS:FRES? DEF,DEF;:SYST:ERR?") == '+9.90000000E+37;+0,"No error"'
    bench.inject("meter-error")
    assert meter.ask("READ?;SYST:ERR?") == '+9.90000000E+37;-240,"Hardware error"'
    bench.inject("meter-silent")
    assert meter.ask("READ?;*OPC?") == "+1"
    assert float(meter.ask("READ?")) < 10


def test_a_recording_has_no_resistance_to_read(serve, connect):
    bench = serve(Recording(GRID, {"thru": make_wafer().true_s("thru", GRID)}), meter=True)
    assert "no DC resistance" in connect(bench.meter_resource).ask("MEAS:RES?;:SYST:ERR?")
