"""A fault in a check must neither cost the user their run, nor pass for a check that does not apply."""

from collections.abc import Callable

from orchestrator.checks.check import Check, Criterion
from orchestrator.errors import EngineError
from orchestrator.progress import log


def guarded(subject: str, checks: Callable[[], list[Check]]) -> list[Check]:
    """The checks, or one warning in their place."""
    try:
        return checks()
    except Exception as error:
        log.debug("The checks of %s broke off", subject, exc_info=True)
        said = str(error).partition("\n")[0].rstrip(".") if isinstance(error, EngineError) else repr(error)
        criterion = Criterion("checks_made", "plausibility", f"Checks of {subject}", "")
        return [criterion.warning(f"They could not be made ({said}). Run with --verify instead, and report the fault.")]
