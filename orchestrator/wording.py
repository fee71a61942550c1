"""Numbers as a reader would want them."""

import math
from collections.abc import Iterable

_THOUSANDS_SEPARATOR = "\u202f"  # a narrow space, at which a line never breaks
_LEAST_WITHOUT_EXPONENT = 1e-3
_MOST_WITHOUT_EXPONENT = 1e10
_HECTARE = 1e4  # m²
_SQUARE_KILOMETRE = 1e6  # m²
_HALF_A_PERCENT = 0.005  # a smaller share would be rounded to 0%


class Level(float):
    """A height above some datum, which is worded to the hundredth however large it is."""


def number(value: float, digits: int = 3) -> str:
    """About this many significant digits, with spaces between thousands and no exponent unless it is extreme."""
    if isinstance(value, Level):
        return f"{value:.2f}"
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


def area(square_metres: float) -> str:
    if square_metres >= _SQUARE_KILOMETRE:
        return _rounded(square_metres / _SQUARE_KILOMETRE, "km²")
    if square_metres >= _HECTARE:
        return _rounded(square_metres / _HECTARE, "ha")
    return _rounded(square_metres, "m²")


def _rounded(value: float, unit: str) -> str:
    """To three significant digits, where `number` alone keeps every digit before the point."""
    rounded = float(f"{value:.3g}")
    return f"{number(rounded)} {unit}"


def percent(share: float) -> str:
    if 0 < share < _HALF_A_PERCENT:
        return "under 1%"
    return f"{100 * share:.0f}%"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    *others, last = items
    if not others:
        return last
    return f"{', '.join(others)} {conjunction} {last}"


def pretty_unit(unit: str) -> str:
    return unit.replace("m2", "m²").replace("m3", "m³")
