"""Numbers that Fortran reads and flopy does not, in a form that both read. Each keeps its width, for fixed formats."""

import re

_MAY_HOLD_ONE = re.compile(r"[\d.][Dd][-+\d]|\d[-+]\d{3}")
_NUMBERS = re.compile(r"(?<![^\s,])[-+.\d][-+.*\dDdEe]*(?![^\s,])")  # fields of a fixed format may touch
_DOUBLE = re.compile(r"(?<=[\d.])[Dd](?=[-+]?\d)")
_NO_LETTER = re.compile(r"(?<=\.\d\d\d)(\d*)\d([-+]\d{3})$")  # as Fortran writes an exponent of three digits


def plain_numbers(text: str, has_names: bool = False) -> str:
    """Where a well may be named 12D1, a number needs its decimal point."""
    if not _MAY_HOLD_ONE.search(text):
        return text
    return _NUMBERS.sub(lambda found: found[0] if has_names and "." not in found[0] else _plain(found[0]), text)


def _plain(numbers: str) -> str:
    with_e = _DOUBLE.sub("E", numbers)
    return _NO_LETTER.sub(r"\1E\2", with_e) if with_e.count(".") == 1 else with_e
