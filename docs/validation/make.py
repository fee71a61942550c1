"""Runs the case studies and writes their tables in docs/validation.md. It takes a few minutes."""

import runpy
import tempfile
from pathlib import Path

import orchestrator

HERE = Path(__file__).parent
MODELS = HERE.parents[1] / "models"
PAGE = HERE.parent / "validation.md"
FIRST_STUDY = "\n### Vårgårda\n"  # the page is edited by hand above this heading
STUDIES = {
    "Vårgårda": MODELS / "vargarda" / "published.py",
    "Elverum": MODELS / "elverum" / "published.py",
    "Haslemoen": MODELS / "haslemoen" / "published.py",
    "Stensele": HERE / "stensele.py",
    "Flow regimes": HERE / "flow_regimes.py",
}


def figure(value: float | str) -> str:
    if isinstance(value, str):
        return value
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    digits = 4 if abs(value) >= 100 else 3
    return f"{value:.{digits}g}"


def table(rows: list[dict]) -> list[str]:
    """The lines of a study's table, and of the numbered notes under it."""
    rows = sorted(rows, key=lambda row: row["basis"] == "fitted")
    reasons = list(dict.fromkeys(row["reason"] for row in rows if row["reason"]))
    lines = ["| Figure | Unit | Published | Esker | Basis | Note |", "|---|---|--:|--:|---|---|"]
    for row in rows:
        note = str(reasons.index(row["reason"]) + 1) if row["reason"] else ""
        cells = row["what"], row["unit"], figure(row["published"]), figure(row["ours"]), row["basis"], note
        lines.append(f"| {' | '.join(cells)} |")
    notes = [f"{number}. {text}" for number, text in enumerate(reasons, start=1)]
    return [*lines, "", *notes]


def section(title: str, script: Path) -> str:
    module = runpy.run_path(str(script))
    about = " ".join(module["__doc__"].split())
    if (script.parent / "site.toml").exists():
        readme = f"../models/{script.parent.name}/README.md"
        about += f" The [case study]({readme}) lists the inputs and discusses the differences."
        with tempfile.TemporaryDirectory() as folder:
            rows = module["comparisons"](orchestrator.run(script.parent, folder))
    else:
        rows = module["comparisons"]()
    return "\n".join([f"### {title}", "", about, "", *table(rows), ""])


if __name__ == "__main__":
    sections = [section(title, script) for title, script in STUDIES.items()]
    introduction = PAGE.read_text(encoding="utf-8").partition(FIRST_STUDY)[0]
    PAGE.write_text("\n".join([introduction, *sections]), encoding="utf-8", newline="\n")
