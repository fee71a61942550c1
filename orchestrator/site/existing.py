"""A MODFLOW model that the user already has."""

from orchestrator.site.base import File, Section


class Existing(Section):
    """Replaces the domain, grid, units and boundaries."""

    path: File
    """The name file."""
