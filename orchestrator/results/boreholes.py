"""How a file of borehole logs was read, as data."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from orchestrator.geology.descriptions.main_soil import Soil, read_soil, read_soils
from orchestrator.geology.soils import stated_soils

_DECIMALS = 3  # of lengths in metres


def summarise(logs: pd.DataFrame, own: Mapping[str, str], notes: list[str]) -> dict[str, Any]:
    """`logs` come from `read_logs`, and `own` is the user's table of soils."""
    descriptions = _descriptions(logs, own)
    units = logs.attrs["units"]
    columns = {name: {"header": header, "unit": units.get(name)} for name, header in logs.attrs["headers"].items()}
    return {
        "columns": columns,
        "holes": _holes(logs),
        "intervals": len(logs),
        "length_m": _rounded((logs["to"] - logs["from"]).sum()),
        "soils": {item["description"]: item["material"] for item in descriptions},
        "descriptions": descriptions,
        "notes": notes,
    }


def _holes(logs: pd.DataFrame) -> list[dict[str, Any]]:
    holes = logs.groupby("id", sort=False).agg(
        x=("x", "first"),
        y=("y", "first"),
        ground_m=("ground", "first"),
        depth_m=("to", "max"),
    )
    return [
        {"id": name} | {key: _rounded(value) for key, value in hole.items()}
        for name, hole in holes.to_dict("index").items()
    ]


def _descriptions(logs: pd.DataFrame, own: Mapping[str, str]) -> list[dict[str, Any]]:
    """The doubtful ones first, and then the longest."""
    lengths = (logs["to"] - logs["from"]).groupby(logs.soil)
    rows = lengths.indices
    soils = read_soils(logs.soil.unique())
    stated = stated_soils(soils, own)
    items = []
    for description, length in lengths.sum().items():
        soil = soils[description]
        material = soil.material
        remark = _remark(soil)
        if description in stated:
            material = read_soil(stated[description]).material or stated[description]  # which may be a unit's name
            remark = "as you stated"
        items.append(
            {
                "description": description,
                "material": material,
                "remark": remark,
                "length_m": _rounded(length),
                "rows": sorted(logs.index[rows[description]].tolist()),
            }
        )
    return sorted(items, key=lambda item: (item["material"] is not None, -item["length_m"]))


def _remark(soil: Soil) -> str:
    if soil.doubt:
        return soil.doubt
    if soil.origin:
        return f"{soil.origin}, where a unit is of {soil.origin}"
    if soil.material == "fill" and soil.grains:
        return f"{soil.grains}, where no unit is of fill"
    return "the main soil of several" if soil.is_mixed else ""


def _rounded(value: float) -> float | None:
    return None if pd.isna(value) else round(float(value), _DECIMALS)
