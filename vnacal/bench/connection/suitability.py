"""Whether a result can describe the analyzer that is connected."""

from vnacal.bench.connection.analyzer_backup import describe_analyzer, is_same_analyzer
from vnacal.bench.connection.session import Session
from vnacal.errors import InputError
from vnacal.files.kit import Kit
from vnacal.results.provenance import is_simulated
from vnacal.results.result import Result
from vnacal.solver.options import Options


def require_measured_inputs(session: Session, options: Options) -> None:
    """The demo's result has the shipped kit's name and lengths, and so would pass for its model."""
    if "simulated" in session.describe_analyzer().lower():
        return
    for role, earlier in (("model", options.model), ("reference", options.reference)):
        if earlier is not None and is_simulated(earlier.provenance):
            raise InputError(
                f"The {role} came from the simulator, so it describes no wafer on this bench. "
                "Characterise the real kit first."
            )


def require_first_tier(session: Session, kit: Kit) -> None:
    """The bench takes raw sweeps, and the analyzer applies pushed terms to raw data."""
    if kit.second_tier and session.replay is None:
        raise InputError(
            f"The kit '{kit.name}' says `second_tier: true`, so its calibration is for data that "
            "is already corrected, not for the analyzer's raw data. Use `vnacal solve` and "
            "`vnacal apply` on saved files."
        )


def reservations(session: Session, result: Result) -> list[str]:
    """Sentences on what may be wrong, though it need not be."""
    run, power_dbm = result.provenance.get("run") or {}, session.bench.sweep.power
    if "analyzer" not in run:
        return [
            "The result's files do not say which analyzer they came from. If `vnacal verify` does "
            "not pass, it is not a calibration of this bench."
        ]
    if (then_dbm := run.get("settings", {}).get("power_dbm", power_dbm)) != power_dbm:
        return [
            f"The result was measured at {then_dbm} dBm, but the bench has {power_dbm} dBm. If "
            "the analyzer switches an attenuator between them, `vnacal verify` will not pass."
        ]
    return []


def changed_settings(session: Session, result: Result) -> list[str]:
    """Warn of each setting that is not as it was in the result's run, and return the warnings."""
    recorded = (result.provenance.get("run") or {}).get("signal_path") or {}
    warnings = [
        f"{change} The calibration may no longer hold: set it back, or run `vnacal verify`."
        for change in session.require_sound_signal_path().changes_since(recorded)
    ]
    session.warn_once(warnings)
    return warnings


def mismatches(session: Session, result: Result) -> list[str]:
    """Sentences, none of which a comparison of two corrections could bring to light."""
    run, identity = result.provenance.get("run") or {}, session.analyzer.identity
    found = []
    if "analyzer" not in run:
        if result.solution.corrections.switch_terms is None:
            found.append(
                "The result has no switch terms, being solved from receiver waves or from data "
                "that was free of them, but an analyzer's raw ratios hold them."
            )
        return found
    if not is_same_analyzer(run["analyzer"], identity):
        found.append(
            f"The result was measured on the {describe_analyzer(run['analyzer'])}, but this is "
            f"the {identity.vendor} {identity.model}, serial {identity.serial}."
        )
    then, now = run.get("settings", {}).get("ports"), list(session.bench.analyzer.ports)
    if then not in (None, now):
        found.append(f"The result was measured on ports {then}, but the bench uses ports {now}.")
    return found
