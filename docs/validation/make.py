"""Runs the case studies and writes docs/validation.md. It takes a few minutes."""

import math
import runpy
import tempfile
from pathlib import Path

import orchestrator

HERE = Path(__file__).parent
MODELS = HERE.parents[1] / "models"
INTRO = """# Validation

Every published figure of five studies that Esker can compute, beside Esker's. `python docs/validation/make.py` runs
the studies and writes this page. An *independent* figure uses no input that was chosen to reach it; a *fitted* one
does, and so shows only that the model can match it. Numbers in the last column point to the reasons under each table.

The tests hold Esker against formulas and public data as well: see the pages on [transport](transport.md),
[aquifer tests](aquifer-tests.md), [geology](geology.md) and [existing models](existing-models.md).
"""
STUDIES = {
    "Vårgårda": MODELS / "vargarda" / "published.py",
    "Elverum": MODELS / "elverum" / "published.py",
    "Haslemoen": MODELS / "haslemoen" / "published.py",
    "Stensele": HERE / "stensele.py",
    "Flow regimes": HERE / "flow_regimes.py",
}


def figure(value: object) -> str:
    if isinstance(value, str) or value is None:
        return value or "none"
    if not math.isfinite(value):
        return "never"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.{4 if abs(value) >= 100 else 3}g}"


def section(title: str, script: Path) -> str:
    module = runpy.run_path(str(script))
    about = " ".join(module["__doc__"].split())
    if (script.parent / "site.toml").exists():
        about += f" The [case study](../models/{script.parent.name}/README.md) lists its inputs."
        with tempfile.TemporaryDirectory() as folder:
            rows = module["comparisons"](orchestrator.run(script.parent, folder))
    else:
        rows = module["comparisons"]()
    reasons = list(dict.fromkeys(row["reason"] for row in rows if row["reason"]))
    lines = [
        f"## {title}",
        "",
        about,
        "",
        "| Figure | Unit | Published | Esker | Basis | Why |",
        "|---|---|--:|--:|---|---|",
    ]
    for row in rows:
        note = str(reasons.index(row["reason"]) + 1) if row["reason"] else ""
        cells = row["what"], row["unit"], figure(row["published"]), figure(row["ours"]), row["basis"], note
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join([*lines, "", *(f"{number}. {text}" for number, text in enumerate(reasons, start=1)), ""])


if __name__ == "__main__":
    text = "\n".join([INTRO, *(section(*study) for study in STUDIES.items())])
    (HERE.parent / "validation.md").write_text(text, encoding="utf-8", newline="\n")
