"""Whether a result can describe the analyzer that is connected."""

from vnacal.bench.earlier import describe_analyzer, is_same_analyzer
from vnacal.bench.session import Session
from vnacal.solving.result import Result, details_of


def mismatches(session: Session, result: Result) -> list[str]:
    """Sentences, none of which a comparison of two corrections could bring to light."""
    run, identity = result.provenance.get("run") or {}, session.analyzer.identity
    found = []
    if "analyzer" not in run:
        if details_of(result).switch_terms is None:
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
