"""The table that makes a value adjustable."""

from orchestrator.site.base import Section


class Bounds(Section):
    """A value that calibration may adjust."""

    value: float | str
    """The value that a run uses, and that calibration starts from."""
    min: float | str | None = None
    """The lowest value that calibration may try."""
    max: float | str | None = None
    """The highest value that calibration may try."""
