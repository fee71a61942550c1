"""What went in: the site's values, the repairs made to them, and the versions and files used."""

import platform
from importlib import metadata
from pathlib import Path

import pandas as pd

from orchestrator.analysis.answers import Answers
from orchestrator.report.topic import Block, Bullets, Heading, Table, Text, Topic

_LIBRARIES = ("flopy", "pyemu", "numpy", "scipy", "pandas", "shapely", "geopandas", "rasterio", "gstools")
_MOST_ROWS = 300
_MOST_LEFT_OUT = 80  # holes; the ground is built again for each


def inputs_topic(answers: Answers) -> Topic:
    repairs = [*answers.model.repairs, *answers.notes]
    topic = Topic("Inputs", {"repairs": repairs})
    ground = answers.model.ground
    if ground is not None:
        topic.summary["boreholes"] = {"holes": int(ground.logs["id"].nunique()), "honoured_share": ground.honoured}
        foreseen = ground.honoured_left_out() if topic.summary["boreholes"]["holes"] <= _MOST_LEFT_OUT else None
        topic.summary["boreholes"]["left_out_share"] = foreseen
        topic.tables["borehole_misfits"] = ground.misfits

    def blocks() -> list[Block]:
        found: list[Block] = [Heading("Repairs and assumptions"), Bullets(repairs) if repairs else Text("None.")]
        if ground is not None:
            found += [
                Heading("Borehole logs"),
                Text(
                    f"The units honour {100 * ground.honoured:.1f}% of the logged length"
                    + (f", and {100 * foreseen:.1f}% when each hole is predicted from the others" if foreseen else "")
                    + ". The sections show the logs."
                ),
                _frame_table(ground.misfits, "Logs that do not fit the sequence.")
                if len(ground.misfits)
                else Text("Every log fits the sequence."),
            ]
        rows = _rows(answers.site.model_dump(exclude_unset=True, exclude={"name", "description", "format"}))
        caption = f"The first {_MOST_ROWS} of {len(rows)}." * (len(rows) > _MOST_ROWS)
        return [*found, Heading("Site description"), Table(["Key", "Value"], rows[:_MOST_ROWS], caption)]

    topic.blocks = blocks
    return topic


def provenance_topic(engines: dict[str, str | None], hashes: dict[str, str], fingerprint: str | None) -> Topic:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    versions = {"esker": metadata.version("esker"), "python": platform.python_version()}
    summary = {**versions, "libraries": libraries, "engines": engines, "inputs": hashes, "fingerprint": fingerprint}
    programs = ", ".join(f"{name} {version}" for name, version in (versions | engines | libraries).items())
    blocks: list[Block] = [Text(programs + "."), Table(["Input", "SHA-256"], list(hashes.items()))]
    return Topic("Provenance", {"provenance": summary}, blocks=lambda: blocks)


def _frame_table(table: pd.DataFrame, caption: str) -> Table:
    return Table([str(name).replace("_", " ").capitalize() for name in table], table.to_numpy().tolist(), caption)


def _rows(node: object, key: str = "") -> list[tuple[str, str]]:
    if isinstance(node, dict):
        if node.keys() in ({"file"}, {"wkt"}):
            return _rows(next(iter(node.values())), key)
        parts = [(f"{key}.{name}".lstrip("."), value) for name, value in node.items() if name != "name"]
        if "file" in node:
            parts = [(name, Path(value).name if name.endswith(".file") else value) for name, value in parts]
    elif isinstance(node, list) and node and all(isinstance(item, dict) and "name" in item for item in node):
        parts = [(f"{key}.{item['name']}", item) for item in node]
    else:
        text = ", ".join(map(str, node)) if isinstance(node, list | tuple) else str(node)
        text = Path(text).name if len(text) < 4000 and Path(text).is_absolute() else text
        return [(key, text if len(text) <= 120 else text[:117] + "...")]
    return [row for name, value in parts for row in _rows(value, name)]
