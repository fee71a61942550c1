"""Every check, for an appendix."""

from collections.abc import Sequence

from orchestrator.checks.check import Check
from orchestrator.report.advice import for_the_reader
from orchestrator.report.document import Badge, Block, Bullets, Heading, Noted, Table
from orchestrator.wording import pretty_unit, some_of

_ORDER = ("fail", "warn", "pass")
_MOST_ROWS = 120


def check_blocks(checks: Sequence[Check]) -> list[Block]:
    applied = [check for verdict in _ORDER for check in checks if check.verdict == verdict]
    headings = ["Verdict", "Check", "Model", "Expected", "Tolerance", "Unit"]
    note = "A failure means that the numbers are wrong, and a warning that the set-up deserves a look."
    note += " Without a tolerance, what is expected is a ceiling."
    if len(applied) > _MOST_ROWS:
        note += f" These are the first {_MOST_ROWS} of {len(applied)}; checks.csv has them all."
    table = Table("The checks, the worst first.", headings, [_row(check) for check in applied[:_MOST_ROWS]], note)
    blocks: list[Block] = [Heading("Checks that were made"), table]
    names_by_reason: dict[str, list[str]] = {}
    for check in (check for check in checks if check.verdict == "not_applicable"):
        names_by_reason.setdefault(check.note, []).append(f'"{check.name}"')
    if names_by_reason:
        items = [f"{some_of(names, 3)}. {reason}" for reason, names in names_by_reason.items()]
        blocks += [Heading("Checks that do not apply"), Bullets(items[:_MOST_ROWS])]
    return blocks


def _row(check: Check) -> tuple[object, ...]:
    what = Noted(check.name, for_the_reader(check.note))
    figures = (_tidy(check.model, check), check.expected, check.tolerance or None)
    return Badge(check.verdict.capitalize(), check.verdict), what, *figures, pretty_unit(check.unit)


def _tidy(value: float | None, check: Check) -> float | None:
    """Rounding noise is no finding."""
    is_noise = value is not None and not check.expected and abs(value) < 1e-3 * (check.tolerance or 0)
    return 0.0 if is_noise else value
