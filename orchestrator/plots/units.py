"""The units that the report is read in. Esker's own are metric, and files keep to those."""

from dataclasses import dataclass
from typing import TypeVar

Amount = TypeVar("Amount")

FOOT = 0.3048  # m
MILE = 5280 * FOOT
ACRE = 43_560 * FOOT**2
_DAY = 86_400  # s
_GALLON = 3.785411784  # l
_POUND = 0.45359237  # kg
_SHORT_TON = 2000 * _POUND / 1000  # t

# For each metric unit, the US one and its size in the former.
US_UNITS = {
    "m": ("ft", FOOT),
    "km": ("mi", MILE / 1000),
    "m²": ("ft²", FOOT**2),
    "ha": ("acres", ACRE / 1e4),
    "km²": ("acres", ACRE / 1e6),
    "m³": ("ft³", FOOT**3),
    "l/s": ("gpm", _GALLON / 60),
    "m³/d": ("ft³/d", FOOT**3),
    "m³/s": ("ft³/s", FOOT**3),
    "m/d": ("ft/d", FOOT),
    "m/s": ("ft/d", FOOT / _DAY),
    "m²/d": ("ft²/d", FOOT**2),
    "m²/s": ("ft²/d", FOOT**2 / _DAY),
    "mm/yr": ("in/yr", 25.4),
    "kg": ("lb", _POUND),
    "t/yr": ("tons/yr", _SHORT_TON),
    "t/km/yr": ("tons/mi/yr", _SHORT_TON / (MILE / 1000)),
    "kg/ha/yr": ("lb/acre/yr", _POUND / (ACRE / 1e4)),
}


@dataclass(frozen=True)
class Units:
    is_us: bool = False

    def name(self, unit: str) -> str:
        return US_UNITS[unit][0] if self.is_us and unit in US_UNITS else unit

    def of(self, amount: Amount, unit: str) -> Amount:
        """A number, an array or a column in this metric unit, as it is shown."""
        if self.is_us and unit in US_UNITS:
            return amount / US_UNITS[unit][1]  # type: ignore[operator, return-value]
        return amount

    def label(self, what: str, unit: str) -> str:
        return f"{what} ({self.name(unit)})"
