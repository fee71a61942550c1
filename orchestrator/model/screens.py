"""A well's screen as it is stated, beside the aquifer in its cell."""

from dataclasses import dataclass

from orchestrator.model.model import Model
from orchestrator.site import stresses

_NOTABLE_CUT = 0.01  # m of a screen
# Interpolated surfaces, and their means over a cell, miss a borehole's own levels by about this much.
_NEAR_IN_METRES = 5.0
_NEAR_IN_THICKNESSES = 0.1


@dataclass(frozen=True)
class Screen:
    """All four are levels."""

    top: float
    bottom: float
    surface: float
    base: float

    @classmethod
    def of(cls, well: stresses.Well, model: Model, cell: int) -> "Screen":
        surface = float(model.top[cell])
        base = float(model.bottoms[-1, cell])
        ends: tuple[float, ...] = well.screen_elevation or (surface, base)
        if well.screen_depth:
            ends = tuple(surface - depth for depth in well.screen_depth)
        return cls(float(max(ends)), float(min(ends)), surface, base)

    @property
    def inside(self) -> tuple[float, float]:
        """Its top and bottom, cut to the aquifer."""
        return min(self.top, self.surface), max(self.bottom, self.base)

    @property
    def moved_inside(self) -> tuple[float, float]:
        """At the nearer end of the aquifer, with its length if there is room."""
        length = min(self.top - self.bottom, self.surface - self.base)
        if self.top <= self.base:
            return self.base + length, self.base
        return self.surface, self.surface - length

    @property
    def spans_the_aquifer(self) -> bool:
        return self.inside == (self.surface, self.base)

    @property
    def is_cut(self) -> bool:
        top, bottom = self.inside
        return top - bottom < self.top - self.bottom - _NOTABLE_CUT

    @property
    def is_outside(self) -> bool:
        top, bottom = self.inside
        return top <= bottom

    @property
    def is_far_outside(self) -> bool:
        top, bottom = self.inside
        return bottom - top > max(_NEAR_IN_METRES, _NEAR_IN_THICKNESSES * (self.surface - self.base))
