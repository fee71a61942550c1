"""Recharge, transit and discharge areas."""

from orchestrator.site.base import Section


class Regimes(Section):
    """Maps of the ratio of vertical to lateral flux."""
