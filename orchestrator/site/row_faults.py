"""The faults of many rows, each kind told once."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from orchestrator.errors import InputError, Problem
from orchestrator.inputs.rows import Rows
from orchestrator.site.base import Section
from orchestrator.site.column_values import Slot
from orchestrator.site.diagnosis import describe

_PARTICULARS = re.compile(r"""[-+]?\d[\d.e+-]*|"[^"]*"|'[^']*'""")  # in which the messages of one kind differ


@dataclass
class RowFaults:
    section: type[Section]
    rows: Rows
    key: str  # of the template
    _problems: dict[object, Problem] = field(default_factory=dict)  # of the first row, for each kind
    _numbers: dict[object, list[int]] = field(default_factory=dict)  # of the rows; none if the template is at fault

    def add(
        self, error: ValidationError, keys: dict[str, Any], number: int, slots: list[Slot], empty: list[Slot]
    ) -> None:
        """`keys` are those of the row with this number, and `empty` the slots that it has no cell for."""
        for fault in error.errors():
            own_key = fault["loc"][:1]
            lacking = tuple(slot.column.column for slot in empty if slot.path[:1] == own_key or not own_key)
            kind = (fault["loc"], _PARTICULARS.sub("", fault["msg"]), lacking)
            if kind not in self._problems:
                self._problems[kind] = self._problem(fault, keys, lacking)
            is_unknown_key = fault["type"] == "extra_forbidden"
            if any(slot.path[:1] == own_key or not own_key for slot in slots) and not is_unknown_key:
                self._numbers.setdefault(kind, []).append(number)

    def _problem(self, fault: ErrorDetails, keys: dict[str, Any], lacking: tuple[str, ...]) -> Problem:
        (problem,) = describe([fault], keys, self.section, self.key)
        if not lacking:
            return problem
        is_empty = f'"{lacking[0]}" is empty'
        if fault["type"] == "missing":
            remedy = "Fill it in, leave the row out with `where`, or give the value in `each.changes`."
            return Problem(problem.place, is_empty, remedy)
        return replace(problem, message=f"{problem.message} ({is_empty})")

    def raise_if_any(self) -> None:
        problems = []
        for kind, problem in self._problems.items():
            if numbers := self._numbers.get(kind):
                problem = replace(problem, place=f"{problem.place}: {self.rows.place(numbers)}")
            problems.append(problem)
        if problems:
            raise InputError(*problems)
