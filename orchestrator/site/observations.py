"""Points of observation, and what was measured."""

from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationInfo, field_validator

from orchestrator.inputs.quantities import converts
from orchestrator.site.base import Section
from orchestrator.site.values import Measure, PositiveLength, TableFile


class _FlowOrShare(Measure):
    def _target(self, unit: str) -> str:
        return "" if unit and converts(unit, "") else self.unit


class ObservationTable(TableFile):
    where: dict[str, Any] | None = None
    """Keeps the rows that have this value, or one of these, under a header."""
    places: TableFile | None = None
    """A second table, joined by `name`, with what this one lacks of `x`, `y`, screens, `ground` and `casing`."""
    sd: float | None = None


class HeadTable(ObservationTable):
    """Heads in a table, or in a list of tables. A file name alone will do.

    Columns `name`, `x`, `y`; optional `head` or `depth_to_water`, `sd`, `screen_top`, `screen_bottom`, `ground`,
    `casing`, `date`, `group`.
    """

    sd: PositiveLength | None = None
    """The standard deviation of the error, for the rows that have none of their own."""


class FlowTable(ObservationTable):
    """Gains or flows in a table, or in a list of tables. A file name alone will do.

    Gains have `name` (a boundary, or several joined by +) and `gain`. Flows in a routed stream have `name`, `x`, `y`
    and `flow`. Both may have `sd`, `date` and `group`.
    """

    sd: Annotated[float, _FlowOrShare("m3/d", "5 l/s", "positive")] | None = None
    """The standard deviation of the error, for the rows that have none of their own; or a share, such as "10%"."""


class Observations(Section):
    """Observation points and measurements."""

    heads: HeadTable | list[HeadTable] | None = None
    """Measured heads, or points where the simulated head is wanted."""
    concentrations: TableFile | None = None
    """Columns `name` (a well or a point), `date`, `concentration`; optional `x`, `y`, screen depths, `sd`, `group`."""
    gains: FlowTable | list[FlowTable] | None = None
    """What rivers and other boundaries gain from the aquifer."""
    flows: FlowTable | list[FlowTable] | None = None
    """The flow at gauges in a routed stream."""
    covariance: TableFile | None = None
    """A square table of error covariances, with names along its top and down its side. It replaces their `sd`."""

    @field_validator("heads", "gains", "flows", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any, info: ValidationInfo) -> Any:
        """Choosing the form here keeps a fault from being told once for each form."""
        if value is None:
            return None
        section = HeadTable if info.field_name == "heads" else FlowTable
        if isinstance(value, list | tuple):
            return _list_of(section).validate_python([_as_keys(item) for item in value])
        return section.model_validate(_as_keys(value))


@cache
def _list_of(section: Any) -> TypeAdapter:
    return TypeAdapter(list[section])


def _as_keys(value: object) -> object:
    return value.model_dump(exclude_unset=True) if type(value) is TableFile else value
