"""Recharge, transit and discharge areas."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from orchestrator.errors import Problem, Problems
from orchestrator.site.base import Name, Section
from orchestrator.site.keys import suggestion
from orchestrator.site.values import Measure


class Regimes(Section):
    """Maps of the ratio of vertical to lateral flux in each aquifer."""

    aquifers: list[Name | Annotated[list[Name], Field(min_length=1)]] | None = Field(None, min_length=1)
    """The units to map ("layer 1" and so on in an existing model); all but the aquitards if left out.
    An inner list joins neighbouring units into one aquifer."""
    variant: Literal["sole", "mean", "consumption"] = "sole"
    """Which vertical flux the report maps: through the top, the mean of top and bottom, or their difference.
    The files hold all three."""
    constant: Annotated[float, Measure("", "180", "positive")] = 180.0
    """Multiplies the ratio. Transit ends where the vertical flux is the lateral flux over this number."""
    threshold: Annotated[float, Measure("m/d", "10 mm/yr", "positive")] = 0.01 / 365.25
    """For the older method: the infiltration at which transit ends; 10 mm/yr if left out."""
    aquitard_k: Annotated[float, Measure("m/d", "0.01 m/d", "not negative")] = 0.01
    """Ground with this horizontal conductivity or less is an aquitard, and gets no class; 0.01 m/d if left out."""

    def groups(self, units: Sequence[str]) -> list[list[str]]:
        """The units of each aquifer."""
        aquifers = self.aquifers or units
        return [[aquifer] if isinstance(aquifer, str) else aquifer for aquifer in aquifers]

    def problems(self, units: Sequence[str]) -> list[Problem]:
        """What is wrong with `aquifers`, given the names of the units from the top down."""
        problems = Problems()
        for group in self.groups(units):
            unknown = [name for name in group if name not in units]
            for name in unknown:
                problems.add("regimes.aquifers", f'no unit is named "{name}"', suggestion(name, units))
            if not unknown and not _are_neighbours(group, units):
                message = f"{' + '.join(group)} is not a run of neighbouring units"
                problems.add("regimes.aquifers", message, "List each once, and include the units between them.")
        return problems.found


def _are_neighbours(group: Sequence[str], units: Sequence[str]) -> bool:
    positions = sorted(units.index(name) for name in group)
    return all(lower == upper + 1 for upper, lower in pairwise(positions))
