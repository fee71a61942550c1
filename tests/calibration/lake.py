"""Pleasant Lake with its 123 measured heads, and the values that may be fitted to them."""

import numpy as np
import pandas as pd

from orchestrator import Site
from tests.pleasant_lake import pleasant_lake

USGS_RMSE = 4.9  # m: the coarse example model that comes with the data, on the same heads
_COLUMNS = {
    "common_name": "name",
    "x": "x",
    "y": "y",
    "targ_val_m": "head",
    "ScnTop_m": "screen_top_elevation",
    "ScnBot_m": "screen_bottom_elevation",
}


def measured_heads(shared_data):
    """`left_out` marks a seeded fifth. The sd is assumed: most are single readings from drillers' logs."""
    table = pd.read_csv(shared_data / "site_pleasant_lake/tables/wgnhs_head_targets.csv")
    table = table[list(_COLUMNS)].rename(columns=_COLUMNS)
    table = table.query("552200 <= x <= 559400 and 387000 <= y <= 393800")
    shuffled = np.random.default_rng(0).permutation(len(table))
    return table.assign(sd=3.0, left_out=shuffled % 5 == 0)


def lake_site(shared_data, heads, folder, cell_size=200, spacing=None):
    """Each K within a factor of ten of its start, by its prior; with a `spacing`, pilot points in the lower drift."""
    heads.drop(columns="left_out").to_csv(folder / "heads.csv", index=False)
    tables = pleasant_lake(shared_data, cell_size) | {"observations": {"heads": folder / "heads.csv"}}

    def adjustable(text, factor):
        value, unit = text.split()
        low, likely_low, likely_high, high = (f"{float(value) * factor**power:g} {unit}" for power in (-2, -1, 1, 2))
        return {"value": text, "min": low, "max": high, "prior": [likely_low, likely_high]}

    changes = {f"units.{unit['name']}.k": adjustable(unit["k"], 10) for unit in tables["units"]}
    changes["recharge.rate"] = adjustable(tables["recharge"]["rate"], 1.5)
    changes["rivers.creeks.conductance"] = adjustable(tables["rivers"][0]["conductance"], 10)
    if spacing:
        changes["units.lower drift.k"]["pilot_points"] = {"spacing": spacing}
    return Site(**tables).with_changes(changes)
