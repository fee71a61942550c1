"""Numbers as a reader would want them."""

import math
from collections.abc import Iterable


def number(value: float, digits: int = 3) -> str:
    """About this many significant digits, with spaces between thousands and no exponent unless it is extreme."""
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e10:
        return f"{value:.{digits - 1}e}".replace("e-0", "e-")
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}".replace(",", "\u202f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def area(square_metres: float) -> str:
    size, unit = (1e6, "km²") if square_metres >= 1e6 else (1e4, "ha") if square_metres >= 1e4 else (1, "m²")
    return f"{number(float(f'{square_metres / size:.3g}'))} {unit}"


def percent(share: float) -> str:
    return "under 1%" if 0 < share < 0.005 else f"{100 * share:.0f}%"


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def pretty_unit(unit: str) -> str:
    return unit.replace("m2", "m²").replace("m3", "m³")
