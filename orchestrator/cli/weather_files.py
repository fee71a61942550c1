"""The weather that `esker recharge` is given: one file, or one more for the temperature, as SMHI saves it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_QUANTITIES = ("precipitation", "temperature", "pet")


@dataclass(frozen=True)
class WeatherFiles:
    path: Path
    temperature_path: Path | None
    mapping: dict[str, str]
    units: dict[str, str]

    def read(
        self, required: Sequence[str], optional: Sequence[str], where: dict[str, str], notes: list[str]
    ) -> "pd.DataFrame":
        from orchestrator.inputs.climate import read_weather, with_temperature

        if not self.temperature_path:
            units = _without(self.units, set(_QUANTITIES) - {*required, *optional})
            return read_weather(
                self.path, required, optional, mapping=self.mapping, units=units, where=where, notes=notes
            )

        first = WeatherFiles(self.path, None, _without(self.mapping, {"temperature"}), self.units)
        required = [name for name in required if name != "temperature"]
        optional = [name for name in optional if name != "temperature"]
        weather = first.read(required, optional, where, notes)
        second = WeatherFiles(self.temperature_path, None, _without(self.mapping, {"precipitation", "pet"}), self.units)
        temperature = second.read(["temperature"], [], where, notes)
        return with_temperature(weather, temperature, self.temperature_path, notes)

    def beside_levels(self, latitude: float | None, notes: list[str]) -> "pd.DataFrame":
        """Precipitation alone will do. With a latitude, the evapotranspiration comes from the temperature."""
        if latitude is None:
            return self.read(["precipitation"], ["temperature", "pet"], {}, notes)
        return self.read(["precipitation", "temperature"], [], {}, notes)


def _without(by_column: dict[str, str], names: set[str]) -> dict[str, str]:
    return {name: text for name, text in by_column.items() if name not in names}
