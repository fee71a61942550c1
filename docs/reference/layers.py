"""Draws docs/layers.svg from the import contract in pyproject.toml and each folder's docstring."""

import ast
import tomllib
from collections.abc import Iterator
from html import escape
from pathlib import Path

ROOT = Path(__file__).parents[2]
ROW, WIDTH, NAME_WIDTH, SEAM_WIDTH = 26, 980, 250, 76
SEAMS = {"mesh": "Mesh", "model": "Package", "tracking": "Tracker"}
# The folder at which each band of colour starts.
BANDS = {"cli": "#fbe9c9", "uncertainty": "#dcefe4", "flow": "#d9e9f5", "fieldwork": "#ececec"}


def layers() -> list[str]:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    return next(each["layers"] for each in settings["tool"]["importlinter"]["contracts"] if each["type"] == "layers")


def job_of(layer: str) -> str:
    if "|" in layer:
        return "What every folder may need."
    path = ROOT / "orchestrator" / layer
    source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return ast.get_docstring(ast.parse(source.read_text(encoding="utf-8"))).partition(". ")[0].partition("\n")[0]


def rows() -> Iterator[str]:
    colour = ""
    for index, layer in enumerate(layers()):
        colour = BANDS.get(layer, colour)
        top = index * ROW
        baseline = top + 17
        yield f'<rect y="{top}" width="{WIDTH}" height="{ROW - 2}" rx="3" fill="{colour}"/>'
        yield f'<text x="10" y="{baseline}" font-weight="bold">{layer.replace(" |", ",")}</text>'
        yield f'<text x="{NAME_WIDTH + 40}" y="{baseline}">{escape(job_of(layer).rstrip(".").replace("`", ""))}</text>'
        if layer in SEAMS:
            left = NAME_WIDTH - SEAM_WIDTH
            yield f'<rect x="{left}" y="{top + 3}" width="{SEAM_WIDTH}" height="{ROW - 8}" rx="9" fill="#0072b2"/>'
            middle = left + SEAM_WIDTH // 2
            yield f'<text x="{middle}" y="{baseline - 1}" fill="white" text-anchor="middle">{SEAMS[layer]}</text>'


def picture() -> str:
    size = f'viewBox="0 0 {WIDTH} {len(layers()) * ROW}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" fill="#1c2430">'
    return "\n".join([opening, *rows(), "</svg>\n"])


if __name__ == "__main__":
    (ROOT / "docs/layers.svg").write_text(picture(), encoding="utf-8", newline="\n")
