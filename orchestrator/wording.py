"""Numbers as a reader would want them."""

import math
import re
from collections.abc import Iterable

_THOUSANDS_SEPARATOR = "\u202f"  # a narrow space, at which a line never breaks
_LEAST_WITHOUT_EXPONENT = 1e-3
_MOST_WITHOUT_EXPONENT = 1e10
_HECTARE = 1e4  # m²
_SQUARE_KILOMETRE = 1e6  # m²
_HALF_A_PERCENT = 0.005  # a smaller share would be rounded to 0%


class Level(float):
    """A height above some datum, which is worded to the hundredth however large it is."""


class Rough(float):
    """An answer of the model, of which no more than two digits are known."""


def number(value: float, digits: int = 3) -> str:
    """About this many significant digits, with spaces between thousands and no exponent unless it is extreme."""
    if isinstance(value, Level):
        return f"{value:.2f}"
    if isinstance(value, Rough):
        return rounded(value, 2)
    if value == 0:
        return "0"
    if not _LEAST_WITHOUT_EXPONENT <= abs(value) < _MOST_WITHOUT_EXPONENT:
        return f"{value:.{digits - 1}e}".replace("e-0", "e-")
    exponent = math.floor(math.log10(abs(value)))
    decimals = max(digits - 1 - exponent, 0)
    text = f"{value:,.{decimals}f}".replace(",", _THOUSANDS_SEPARATOR)
    if "." in text:
        return text.rstrip("0").rstrip(".")
    return text


def rounded(value: float, digits: int = 3) -> str:
    """To this many significant digits, where `number` alone keeps every digit before the point."""
    return re.sub(r"\.?0+e", "e", number(float(f"{value:.{digits}g}"), digits))


def area(square_metres: float, digits: int = 3) -> str:
    if square_metres >= _SQUARE_KILOMETRE:
        return f"{rounded(square_metres / _SQUARE_KILOMETRE, digits)} km²"
    if square_metres >= _HECTARE:
        return f"{rounded(square_metres / _HECTARE, digits)} ha"
    return f"{rounded(square_metres, digits)} m²"


def counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}{'s' * (count != 1)}"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves a name within the text as it is."""
    return text[:1].upper() + text[1:]


def waiting_time(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 100 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def percent(share: float) -> str:
    if 0 < share < _HALF_A_PERCENT:
        return "under 1%"
    return f"{100 * share:.0f}%"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    *others, last = items
    if not others:
        return last
    return f"{', '.join(others)} {conjunction} {last}"


def some_of(items: Iterable[str], most: int = 4) -> str:
    """Listed, or else the first few and the count of the others."""
    names = list(items)
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most} more"]
    return listed(names)


def pretty_unit(unit: str) -> str:
    return unit.replace("m2", "m²").replace("m3", "m³")
