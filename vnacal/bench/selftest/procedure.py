"""The self-test: which assumptions are tried, and in what order."""

from pathlib import Path
from tempfile import TemporaryDirectory

from vnacal.bench.connection.session import Session
from vnacal.bench.operator.dialogue import GO, QUIT, Operator, Question
from vnacal.bench.probes.trials import station_trials
from vnacal.bench.selftest.analyzer_loan import AnalyzerLoan
from vnacal.bench.selftest.assumptions import Doubtful, SelfTest, Trials
from vnacal.bench.selftest.calibration_trials import CalibrationTrials
from vnacal.bench.selftest.sweep_trials import SweepTrials
from vnacal.bench.selftest.transcript import describe_link, write_transcript
from vnacal.errors import InputError
from vnacal.files.bench import Bench, load_bench
from vnacal.files.text import reason
from vnacal.files.units import format_quantity
from vnacal_instruments.errors import OverloadError

_SIMULATED_WAFER = "silicon"


def selftest(
    bench: str | Path | Bench,
    out: str | Path,
    *,
    move: bool = False,
    operator: Operator | None = None,
    yes: bool = False,
) -> SelfTest:
    """Try each thing that the drivers assume, with the probes on anything passive that transmits.

    The bench is left as it was, and a transcript is written to the folder `out`. An assumption that
    fails is returned, not raised. Only with `move` is a station moved: it is separated, steps and
    returns, and stays separated. `yes` confirms that the probes are down and DC bias is off.
    """
    bench, folder = load_bench(bench), Path(out)
    _require_possible(bench, move=move, is_confirmed=yes or bool(operator and operator.present))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made: {reason(error)}.") from None
    with (
        TemporaryDirectory(prefix="vnacal-", ignore_cleanup_errors=True) as private,
        Session(bench, _SIMULATED_WAFER, operator, yes=yes, job="vnacal selftest") as session,
    ):
        _confirm(session, move=move)
        log_file = Path(private) / "scpi.log"  # it holds serial numbers, so not in `out`
        log_file.touch()
        session.log.write_to(log_file)
        trials = Trials(session.dialogue)
        try:
            _try_analyzer(session, trials, folder)
            _try_meter(session, trials)
            _try_station(session, trials, move=move)
        except BaseException as interruption:
            if trials.assumptions:
                transcript = _save(session, trials, folder, log_file, "The test was cut short.")
                interruption.add_note(f"What was tried so far is in {transcript}.")
            raise
        transcript = session.dialogue.persist(lambda: _save(session, trials, folder, log_file))
    return SelfTest(tuple(trials.assumptions.values()), transcript)


def _require_possible(bench: Bench, *, move: bool, is_confirmed: bool) -> None:
    if bench.simulation is not None and bench.simulation.replay is not None:
        raise InputError("This bench replays recorded sweeps, so it has no instruments to test.")
    if move and bench.station.type == "manual":
        raise InputError("`move=True` needs an automatic station, but this bench's is manual.")
    if not is_confirmed:
        raise InputError(
            "This needs a person to confirm that the probes are down and DC bias is off, and there "
            "is no terminal to ask on. Start it in a terminal, or add `yes=True` to confirm that."
        )


def _confirm(session: Session, *, move: bool) -> None:
    text = (
        "Land both probes on something passive that transmits, such as a thru or a line, and "
        f"switch DC bias off. The analyzer will sweep at {session.bench.sweep.power:g} dBm."
    )
    if move:
        text += " At the end the station separates, makes a short step and returns."
    if session.simulator is not None:
        session.dialogue.tell("This bench is SIMULATED, so the test says nothing of any hardware.")
    session.dialogue.ask(Question("selftest", text, {GO: "start the test", QUIT: "quit"}), GO)


def _try_analyzer(session: Session, trials: Trials, folder: Path) -> None:
    def identity() -> str:
        found = session.analyzer.identity
        return f"{found.vendor} {found.model}, firmware {found.firmware}, has the bench's ports"

    trials.run("Analyzer", identity)
    if not trials.holds("Analyzer"):
        return
    sweeps = SweepTrials(session.analyzer, session.settings, session.bench.sweep.power_ceiling)
    terms = CalibrationTrials(session.analyzer, session.settings)
    loan = AnalyzerLoan(session, folder)
    try:
        for name, trial, needs in (
            ("Error queue", sweeps.error_queue, "Analyzer"),
            ("Earlier state", loan.borrow, "Error queue"),
            ("Sweep settings", sweeps.settings, "Earlier state"),
            ("Binary transfer", sweeps.binary_transfer, "Sweep settings"),
            ("Signal path", sweeps.signal_path, "Binary transfer"),
            ("Sweep", sweeps.sweep, "Signal path"),
            ("Transmission", sweeps.transmission, "Sweep"),
            ("Switch terms", sweeps.switch_terms, "Transmission"),
            ("Raw data", sweeps.raw_data, "Switch terms"),
            ("Averaging", sweeps.averaging, "Sweep"),
            ("Upload", terms.upload, "Transmission"),
            ("Correction off", terms.correction_off, "Upload"),
            ("Corrected sweep", terms.corrected_sweep, "Correction off"),
            ("Undo", terms.undo, "Upload"),
            ("Interpolation", terms.interpolation, "Upload"),
            ("Hand-back", loan.hand_back, "Sweep"),
        ):
            trials.run(name, trial, needs=needs)
    finally:
        if session.earlier is not None:
            undo_failed = (
                "Undo" in trials.assumptions and trials.assumptions["Undo"].outcome == "failed"
            )
            with session.dialogue.uninterrupted():
                trials.run("Left as found", lambda: loan.leave_as_found(undo_failed=undo_failed))


def _try_meter(session: Session, trials: Trials) -> None:
    def identity() -> str:
        found = session.meter.identity
        return f"{found.vendor} {found.model}, firmware {found.firmware}, has its current off"

    def reading() -> str:
        try:
            resistance = format_quantity(session.meter.read_resistance(), "ohm")
        except OverloadError as overload:
            raise Doubtful(f"{overload}. A structure with no DC path reads so too") from overload
        return f"it reads {resistance} through the probes and bias tees"

    if session.bench.dc_resistance.source == "meter":
        trials.run("Meter", identity)
        trials.run("Meter reading", reading, needs="Meter")


def _try_station(session: Session, trials: Trials, *, move: bool) -> None:
    if session.bench.station.type == "manual":
        return
    trials.run("Station", lambda: f"{session.station.identity} answers")
    if trials.holds("Station"):
        previous = "Station"  # nothing moves once anything about the station is in doubt
        tried = station_trials(session.station, session.bench.station, session.dialogue, move=move)
        for name, trial in tried.items():
            trials.run(name, trial, needs=previous)
            previous = name


def _save(session: Session, trials: Trials, folder: Path, log_file: Path, *remarks: str) -> Path:
    bench, simulator = session.bench, session.simulator
    resources = {
        "Analyzer": simulator.analyzer_resource if simulator else bench.analyzer.resource,
        "Meter": simulator.meter_resource if simulator else bench.dc_resistance.resource,
        "Station": simulator.station_resource if simulator else bench.station.resource,
    }
    known = {name: resource for name, resource in resources.items() if resource}
    facts = {
        "Instruments": "real" if simulator is None else "simulated",
        **{f"{name} link": describe_link(resource) for name, resource in known.items()},
        "Analyzer ports": f"{bench.analyzer.ports[0]} and {bench.analyzer.ports[1]}",
    }
    lines = [*map(str, trials.assumptions.values()), *remarks]
    log = log_file.read_text(encoding="utf-8", errors="replace")
    return write_transcript(folder, facts, lines, log, list(known.values()))
