"""A small kit, benches, and an operator who follows a script."""

import numpy as np

import vnacal
from vnacal.bench.simulation.simulator import simulated_bench
from vnacal.files.bench import Bench, SimulationConfig

KIT = vnacal.load_kit("silicon").without("line2", "line4", "line6")
ORDER = ["thru", "short", "capacitor", "resistor", "line1", "line3", "line5"]
SWEEP = {"points": 48}
BENCH_NOISE = {"noise": 1e-4, "placement": 1e-6, "contact": 0.01}
LIMITS = {"x": [-0.025, 0.025], "y": [-0.025, 0.025]}


def simulated(simulation=None, **sections):
    """A bench that starts its own simulator."""
    return Bench.model_validate({"sweep": SWEEP, "simulation": simulation or {}} | sections)


def start_lab(kit=KIT, *, meter=False, station=None, ports=(1, 2), **simulation):
    """Instruments that outlive a job, as real ones do."""
    config = SimulationConfig.model_validate({"noise": 1e-5} | simulation)
    return simulated_bench(kit, config, None, meter=meter, station=station, ports=ports)


def bench_of(lab, *, station="sentio", timeout=10.0, **sections):
    """A bench that takes the lab's instruments for real ones."""
    found = {"analyzer": {"resource": lab.analyzer_resource, "timeout": timeout}, "sweep": SWEEP}
    if lab.meter_resource:
        found["dc_resistance"] = {"source": "meter", "resource": lab.meter_resource}
    if lab.station_resource:
        found["station"] = {"type": station, "resource": lab.station_resource, "limits": LIMITS}
    return Bench.model_validate(found | sections)


class Script:
    """Answers "go", with a hand on the lab's probes, except where `answers` says otherwise.

    `answers` maps a topic, or (topic, subject), to the answers to give in turn. One that is a
    function is called with the question, and may raise or return None for "go".
    """

    present = True

    def __init__(self, lab=None, answers=None):
        self.lab = lab
        self.answers = {key: list(values) for key, values in (answers or {}).items()}
        self.questions = []
        self.messages = []
        self.landings = []

    def tell(self, message, tone):
        self.messages.append((tone, message))

    def said(self, tone):
        return "\n".join(message for each, message in self.messages if each == tone)

    def ask(self, question):
        self.questions.append(question)
        waiting = self.answers.get((question.topic, question.subject))
        waiting = waiting or self.answers.get(question.topic)
        answer = waiting.pop(0) if waiting else "go"
        answer = (answer(question) or "go") if callable(answer) else answer
        if answer == "go" and question.topic == "land":
            self.landings.append(question.subject)
            if self.lab:
                self.lab.land(question.subject)
        if answer == "go" and question.topic == "spacing" and self.lab:
            self.lab.set_spacing(question.spacing_m)
        return answer


def terms_differ(terms, others):
    return max(np.abs(terms[name] - others[name]).max() for name in terms)


def true_device(lab, result, name="dut"):
    """At the result's reference plane, where the lines to it are matched."""
    wafer, frequency = lab.source.wafer, result.frequency_hz
    moved = np.exp(2 * wafer.gamma(frequency) * result.solution.plane_m)
    return wafer.true_s(name, frequency) * moved[:, None, None]


def device_error(result, lab):
    """The largest error of the lab's test device, corrected by the result."""
    lab.land("dut")
    raw = lab.source.sweep(result.frequency_hz)[0]
    truth = lab.source.wafer.true_s("dut", result.frequency_hz)
    return np.abs(result.calibration().correct(raw) - truth).max()
