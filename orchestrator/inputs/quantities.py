"""Quantities with units, converted in this one place. Inside Esker all is metres, days and grams."""

import math
import re
import sys
from functools import cache
from typing import TYPE_CHECKING

from orchestrator.inputs.unit_names import DEFINITIONS, known_name, plain_spelling

if TYPE_CHECKING:
    import pint

_QUANTITY = re.compile(r"(?P<number>[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>.*)", re.DOTALL)
_AMBIGUOUS_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # as in 1,500
_THOUSANDS = re.compile(
    r"^[-+]?[1-9]\d{0,2}"
    r"(?:(?:[ \xa0\u202f\u2009'’]\d{3})+(?!\d)"  # 1 200
    r"|(?:,\d{3}){2,}(?!\d)|,\d{3}(?=\.\d))"  # 1,200,000 and 1,200.5
)
_POWER_OF_TEN = re.compile(
    r"(?:(?<=\d)\s*[x×·⋅∙*]\s*10(?:\^|\*\*|(?=[-+⁻⁰¹²³⁴-⁹]))"  # 3 x 10-4
    r"|^(?P<alone>10)(?:\^|\*\*|(?=[⁻⁰¹²³⁴-⁹])))"  # 10^-4, but not 10-4, which may be a range
    r"[({]?(?P<power>[-+⁻]?(?:[0-9]+|[⁰¹²³⁴-⁹]+))[)}]?"
)
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# One factor of a unit: "m3" or "/d" in "m3/d", and "1" in "1/s".
_FACTOR = re.compile(r"(?P<operator>[/*· ]*)(?P<name>[^\W\d_]+|1(?=\s*/))(?:\^|\*\*)?(?P<power>-?[0-9])?")
_MOST_FACTORS = 5
_LONGEST_QUANTITY = 100  # characters
_PASCALS_PER_METRE = 9806.65  # of fresh water, at standard gravity
_TEMPERATURE = re.compile(r"(?:[°º˚o]|deg(?:rees?)?|grader)?[ ._]*(c|f|k|celsius|fahrenheit|kelvin)", re.IGNORECASE)
_TEMPERATURE_SCALES = {"c": (0.0, 1.0), "f": (32.0, 5 / 9), "k": (273.15, 1.0)}

BARE_UNITS = ("", "m")  # a number in one of these may be written without its unit


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry(None)
    registry.load_definitions(DEFINITIONS)
    return registry


def _factors(text: str) -> list[tuple[str, int]]:
    """The names and powers in a unit such as "m3/d" or "t/km/yr", read left to right. The text is never evaluated."""
    unknown = ValueError(f'"{text[:_LONGEST_QUANTITY]}" is not a unit that Esker knows')
    if len(text) > _LONGEST_QUANTITY:
        raise unknown
    plain = plain_spelling(text)
    factors: list[tuple[str, int]] = []
    position = 0
    while position < len(plain):
        factor = _FACTOR.match(plain, position)
        if not factor or len(factors) == _MOST_FACTORS:
            raise unknown
        position = factor.end()
        if factor["name"] == "1":
            continue
        name = known_name(factor["name"])
        if not name:
            raise unknown
        power = int(factor["power"] or 1)
        factors.append((name, -power if "/" in factor["operator"] else power))
    return factors


@cache
def _unit(text: str) -> "pint.Unit":
    factors = _factors(text)
    registry = _registry()
    unit = registry.Unit("")
    for name, power in factors:
        if power:
            unit *= registry.Unit(name) ** power
    return unit


def is_unit(text: str) -> bool:
    try:
        _factors(text)
    except ValueError:
        return False
    return True


def converts(unit: str, target: str) -> bool:
    """Whether both are units, and of one dimension."""
    return is_unit(unit) and is_unit(target) and _unit(unit).dimensionality == _unit(target).dimensionality


@cache
def unit_factor(unit: str, target: str) -> float:
    """What a number in `unit` is multiplied by to be in `target`. ValueError if it cannot be."""
    if _unit(unit).dimensionality != _unit(target).dimensionality:
        fault = f"cannot be converted to {target}" if target else "does not belong on a number without dimension"
        raise ValueError(f'the unit "{unit}" {fault}')
    return float(_registry().convert(1.0, _unit(unit), _unit(target)))


def is_pressure(unit: str) -> bool:
    return converts(unit, "Pa")


def water_column_factor(unit: str) -> float:
    """To metres of fresh water, from a length or a pressure. ValueError if the unit is neither."""
    if is_pressure(unit):
        return unit_factor(unit, "Pa") / _PASCALS_PER_METRE
    return unit_factor(unit, "m")


def temperature_scale(unit: str) -> tuple[float, float] | None:
    """The unit's value at 0 °C, and its degree in °C. None if it is no unit of temperature."""
    match = _TEMPERATURE.fullmatch(unit.strip())
    return _TEMPERATURE_SCALES[match[1][0].casefold()] if match else None


def with_exponent(text: str) -> str:
    """A power of ten as a program writes it: "3·10^-4" is "3e-4"."""

    def exponent(match: re.Match[str]) -> str:
        mantissa = "1" if match["alone"] else ""
        return f"{mantissa}e{match['power'].translate(_SUPERSCRIPTS)}"

    return _POWER_OF_TEN.sub(exponent, text, count=1)


def split_quantity(value: object) -> tuple[float, str]:
    """The number and the unit as written; the unit is empty for a bare number."""
    if isinstance(value, str):
        number, unit = _split_text(value)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) > sys.float_info.max:
            raise ValueError("is not a finite number")
        number = float(value)
        unit = ""
    else:
        raise ValueError(f"{value!r} is not a number")
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is not a finite number")
    return number, unit


def _split_text(text: str) -> tuple[float, str]:
    plain = text.strip().replace("−", "-").replace("–", "-")
    if len(plain) > _LONGEST_QUANTITY:
        raise ValueError(f"{plain[:_LONGEST_QUANTITY]!r}… is not a number")
    plain = _THOUSANDS.sub(lambda grouped: re.sub(r"[^-+\d]", "", grouped[0]), plain)
    match = _QUANTITY.fullmatch(with_exponent(plain))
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
        number *= unit_factor(unit, target)
    elif target not in BARE_UNITS:
        raise ValueError(f"{number:g} has no unit")
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is not a finite number")
    return number
