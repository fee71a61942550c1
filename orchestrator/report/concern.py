"""One reason to trust the answers more or less."""

from dataclasses import dataclass

# From the worst, with the word that the reader sees.
LEVELS = {"fail": "Wrong", "serious": "Serious", "warn": "Caution", "note": "Note", "pass": "Good"}


@dataclass(frozen=True)
class Concern:
    level: str
    subject: str  # Fit, Checks, Uncertainty or Assumptions
    text: str
