"""Points of observation, and what was measured."""

from orchestrator.site.base import Section
from orchestrator.site.values import TableFile


class Observations(Section):
    """Observation points and measurements."""

    heads: TableFile | None = None
    """Columns `name`, `x`, `y`; optional `head`, `sd`, `screen_top`, `screen_bottom` (depths), `date`, `group`."""
    concentrations: TableFile | None = None
    """Columns `name` (a well or a point), `date`, `concentration`; optional `x`, `y`, screen depths, `sd`, `group`."""
    gains: TableFile | None = None
    """Columns `name` (a boundary, or several joined by +), `gain` with its unit; optional `sd`, `date`, `group`."""
    covariance: TableFile | None = None
    """A square table of error covariances, with names along its top and down its side. It replaces their `sd`."""
