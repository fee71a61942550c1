"""The table that makes a value adjustable."""

from pydantic import Field, PositiveFloat

from orchestrator.site.base import Section


class PilotPoints(Section):
    """Lets a value vary over the map. It is multiplied by a factor at each point, kriged between the points."""

    spacing: PositiveFloat
    """The distance between points, in metres."""
    range: PositiveFloat | None = None
    """The distance, in metres, beyond which the factors are unrelated; four spacings if left out."""
    spread: float = Field(10.0, gt=1)
    """Before calibration, 95% of places are taken to lie within this factor of the value."""
    points: list[tuple[float, float, PositiveFloat]] | None = Field(None, min_length=1)
    """The x, y and factor of each point; a square net of ones if left out. Calibration writes the fitted factors."""


class Bounds(Section):
    """A value that calibration may adjust, and that an ensemble varies."""

    value: float | str
    """The value that a run uses, and that calibration starts from."""
    min: float | str | None = None
    """The lowest value that calibration may try."""
    max: float | str | None = None
    """The highest value that calibration may try."""
    log: bool | None = None
    """Whether its logarithm is what is fitted; true if left out, as long as `min` is above zero and it is no level."""
    tied_to: str | None = None
    """The key of another adjustable value, such as "units.sand.k". The two keep the ratio that they start with."""
    prior: tuple[float | str, float | str] | None = None
    """What is known from other evidence, such as a pumping test: a range that holds the value with 95% probability."""
    pilot_points: PilotPoints | None = None
    """Lets a conductivity, anisotropy, specific storage or recharge vary over the map."""
