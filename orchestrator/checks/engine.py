"""Whether the engine that ran is known to get this kind of model wrong."""

from orchestrator.checks.check import Check, Criterion
from orchestrator.model.solution import Flow


def engine_checks(flow: Flow) -> list[Check]:
    if not flow.engine_faults:
        return []
    criterion = Criterion("engine_version", "plausibility", "Version of the engine", "")
    return [criterion.warning(" ".join(flow.engine_faults))]
