"""Quantities with units, converted in this one place. Inside Esker all is metres, days and grams."""

import math
import re
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pint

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
_QUANTITY = re.compile(
    r"\s*(?P<number>[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>.*?)\s*", re.DOTALL
)
_AMBIGUOUS_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # as in 1,500
# One factor of a unit: "m3" or "/d" in "m3/d", and "1" in "1/s".
_FACTOR = re.compile(r"(?P<operator>[/*· ]*)(?P<name>[^\W\d_]+|1(?=\s*/))(?:\^|\*\*)?(?P<power>-?\d)?")
_PLAIN_SIGNS = str.maketrans({"²": "2", "³": "3", "¹": "1", "⁻": "-", "−": "-", "\xa0": " ", "%": "percent"})

BARE_UNITS = ("", "m")  # a number in one of these may be written without its unit


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


@cache
def _unit(text: str) -> "pint.Unit":
    """A unit such as "m3/d" or "t/km/yr", read left to right. The text is never evaluated."""
    plain = text.translate(_PLAIN_SIGNS).strip()
    registry = _registry()
    unit = registry.Unit("")
    position = 0
    while position < len(plain):
        factor = _FACTOR.match(plain, position)
        if not factor or (factor["name"] != "1" and factor["name"] not in registry):
            raise ValueError(f'"{text}" is not a unit that Esker knows')
        if factor["name"] != "1":
            power = int(factor["power"] or 1)
            if "/" in factor["operator"]:
                power = -power
            unit *= registry.Unit(factor["name"]) ** power
        position = factor.end()
    return unit


@cache
def unit_factor(unit: str, target: str) -> float:
    """What a number in `unit` is multiplied by to be in `target`. ValueError if it cannot be."""
    if _unit(unit).dimensionality != _unit(target).dimensionality:
        fault = f"cannot be converted to {target}" if target else "does not belong on a number without dimension"
        raise ValueError(f'the unit "{unit}" {fault}')
    return float(_registry().convert(1.0, _unit(unit), _unit(target)))


def split_quantity(value: object) -> tuple[float, str]:
    """The number and the unit as written; the unit is empty for a bare number."""
    if isinstance(value, str):
        number, unit = _split_text(value)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = float(value)
        unit = ""
    else:
        raise ValueError(f"{value!r} is not a number")
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is not a finite number")
    return number, unit


def _split_text(text: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    if not match:
        raise ValueError(f"{text!r} is not a number")
    if _AMBIGUOUS_COMMA.fullmatch(match["number"]):
        raise ValueError(f'the comma in "{text}" may mark decimals or thousands')
    number = float(match["number"].replace(",", "."))
    return number, match["unit"]


def written_unit(value: object) -> str:
    """The unit of a quantity as written; empty for a bare number. ValueError if it is no quantity."""
    _, unit = split_quantity(value)
    return unit


def convert(value: object, target: str) -> float:
    """`value`, such as "8.7 l/s", as a number in `target`. ValueError says why not.

    A bare number is accepted only for metres and for what has no dimension.
    """
    number, unit = split_quantity(value)
    if unit:
        return number * unit_factor(unit, target)
    if target not in BARE_UNITS:
        raise ValueError(f"{number:g} has no unit")
    return number
