"""Whether the engine that ran is known to get this kind of model wrong."""

from orchestrator.checks.check import Check
from orchestrator.model.solution import Flow


def engine_checks(flow: Flow) -> list[Check]:
    if not flow.engine_faults:
        return []
    return [Check("Version of the engine", None, None, "", None, "warn", " ".join(flow.engine_faults))]
