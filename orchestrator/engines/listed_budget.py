"""The water budgets that any MODFLOW prints in its listing.

flopy's reader rewrites the labels, by which a term is known.
"""

import re
from pathlib import Path

import numpy as np

from orchestrator.model.packages import package_labelled
from orchestrator.model.solution import Budget

_TITLE = re.compile(r"VOLUME(?:TRIC)? BUDGET FOR ENTIRE MODEL .* STRESS PERIOD\s*(\d+)")
_ROW = re.compile(r"\s*(\S.*?)\s*=\s*\S+\s+\1\s*=\s*([-+]?[\d.]+)(?:E?([-+]\d+))?(?:\s|$)")


def listed_budgets(listing: Path) -> dict[int, Budget]:
    """By period from zero, the rates of its last table, in the model's units."""
    budgets: dict[int, Budget] = {}
    budget: Budget | None = None
    way = 0
    with listing.open(encoding="latin-1") as lines:
        for line in lines:
            if title := _TITLE.search(line):
                budget = budgets[int(title[1]) - 1] = {}
                way = 0
            elif budget is None:
                continue
            elif "TOTAL IN" in line:
                way = 1
            elif "TOTAL OUT" in line:
                budget = None
            elif row := _ROW.match(line):
                kind = package_labelled(" ".join(row[1].split())).kind
                budget.setdefault(kind, np.zeros(2))[way] += float(f"{row[2]}E{row[3] or 0}")
    return budgets
