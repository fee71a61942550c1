"""What to measure next."""

import pandas as pd

from orchestrator.model.model import Model
from orchestrator.results.findings import Findings
from orchestrator.uncertainty.data_worth import Worth

REST = "the rest"


def worth_summary(worth: Worth, model: Model) -> dict:
    best = None
    if (cell := worth.best_cell) is not None:
        x, y = model.mesh.centres_of(cell)
        best = {"x": x, "y": y, "reduction": worth.by_cell[cell]}
    return {
        "well": worth.well,
        "time_d": worth.days,
        "source": worth.source,
        "sd_m": worth.sd,
        "best": best,
        "by_chance": worth.by_chance,
        "parameters": worth.by_parameter,
        "rest": worth.rest,
    }


def worth_findings(worth: Worth) -> Findings:
    shares = pd.DataFrame([*worth.by_parameter.items(), (REST, worth.rest)], columns=["key", "share"])
    return Findings(tables={"variance_shares": shares}, rasters={"data_worth": worth.by_cell})
