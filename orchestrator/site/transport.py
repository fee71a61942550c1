"""A dissolved substance, and where it enters."""

from orchestrator.site.base import Section


class Transport(Section):
    """Transport of a dissolved substance."""
