"""Routed streams."""

from orchestrator.site.stresses import Boundary


class Stream(Boundary):
    """Running water that is routed downstream, so that a reach cannot lose more than it carries."""
