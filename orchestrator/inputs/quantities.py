"""Quantities with units, converted in this one place. Inside Esker all is metres, days and grams."""

import math
import re
from functools import cache
from typing import Any

# A short list of our own loads ten times faster than pint's, and cannot read "t" as anything but a tonne.
_DEFINITIONS = """
m = [length] = meter = metre
d = [time] = day = dygn = dag = dagar = døgn = dager
g = [mass] = gram
km = 1000 m
dm = 0.1 m
cm = 0.01 m
mm = 0.001 m
ft = 0.3048 m = foot = feet
inch = 0.0254 m = in = inches
ha = 10000 m ** 2 = hectare
daa = 1000 m ** 2 = decare = dekar
l = 0.001 m ** 3 = L = liter = litre
gal = 3.785411784 l = gallon
h = d / 24 = hr = hour = tim = timmar = timer
min = h / 60 = minute = minuter = minutter
s = min / 60 = sec = second = sek
week = 7 d
yr = 365.25 d = year = a = y = år
month = yr / 12 = mo = mån = mnd
gpm = gal / min
kg = 1000 g
t = 1000 kg = tonne = tonn
mg = 0.001 g
ug = 0.001 mg = µg = μg
percent = 0.01
"""
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FACTOR = re.compile(r"([/*· ]*)([^\W\d_]+|1(?=\s*/))(?:\^|\*\*)?(-?\d)?")
_PLAIN = str.maketrans({"²": "2", "³": "3", "¹": "1", "⁻": "-", "−": "-", "\xa0": " ", "%": "percent"})


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


@cache
def _unit(text: str) -> Any:
    """A unit such as "m3/d" or "t/km/yr", read left to right. The text is never evaluated."""
    plain, registry = text.translate(_PLAIN).strip(), _registry()
    unit, end = registry.Unit(""), 0
    while end < len(plain):
        match = _FACTOR.match(plain, end)
        if not match or (match[2] != "1" and match[2] not in registry):
            raise ValueError(f'"{text}" is not a unit that Esker knows')
        if match[2] != "1":
            unit *= registry.Unit(match[2]) ** (int(match[3] or 1) * (-1 if "/" in match[1] else 1))
        end = match.end()
    return unit


@cache
def unit_factor(unit: str, target: str) -> float:
    """What a number in `unit` is multiplied by to be in `target`. ValueError if it cannot be."""
    if _unit(unit).dimensionality != _unit(target).dimensionality:
        wanted = f"cannot be converted to {target}" if target else "does not belong on a number without dimension"
        raise ValueError(f'the unit "{unit}" {wanted}')
    return float(_registry().convert(1.0, _unit(unit), _unit(target)))


def split_quantity(value: object) -> tuple[float, str]:
    """The number and the unit as written; the unit is empty for a bare number."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        number, unit = float(value), ""
    elif isinstance(value, str) and (match := _QUANTITY.fullmatch(value.replace("−", "-"))):
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
            raise ValueError(f'the comma in "{value}" may mark decimals or thousands')
        number, unit = float(match[1].replace(",", ".")), match[2]
    else:
        raise ValueError(f"{value!r} is not a number")
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is not a finite number")
    return number, unit


def convert(value: object, target: str) -> float:
    """`value`, such as "8.7 l/s", as a number in `target`. ValueError says why not.

    A bare number is accepted only for metres and for what has no dimension.
    """
    number, unit = split_quantity(value)
    if unit:
        return number * unit_factor(unit, target)
    if target not in ("", "m"):
        raise ValueError(f"{number:g} has no unit")
    return number
