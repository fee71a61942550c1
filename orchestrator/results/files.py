"""Writing findings into the output folder."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.model.model import Model
from orchestrator.results.csv_files import write_csv
from orchestrator.results.findings import Findings
from orchestrator.results.gis import write_layers


def write_files(folder: Path, findings: Findings, model: Model) -> None:
    """The tables and the layers."""
    for name, table in findings.tables.items():
        write_csv(table, folder / f"{name}.csv")
    if findings.layers:
        write_layers(folder / "results.gpkg", findings.layers, model)


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    path.write_text(json.dumps(_plain(summary), indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _plain(node: Any) -> Any:
    """As JSON can hold it: no NumPy types, and null for what is not a number."""
    if isinstance(node, dict):
        return {str(key): _plain(value) for key, value in node.items()}
    if isinstance(node, list | tuple | np.ndarray):
        return [_plain(item) for item in node]
    if isinstance(node, float | np.floating):
        return float(f"{node:.10g}") if math.isfinite(node) else None
    return node.item() if isinstance(node, np.generic) else node
