"""What an engine's listing says of a run that went wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Failure:
    said: str = ""  # the engine's own words
    stalled: bool = False  # the input was accepted, but the solver did not converge
    node: int | None = None  # where the head changed most in the last iteration
    change: float | None = None
    period: int = 0
