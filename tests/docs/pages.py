"""The examples in the manual's pages."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


def fenced(page):
    """Each block of code as its language, its text, and the prose that leads up to it."""
    text = (DOCS / page).read_text(encoding="utf-8")
    for prose, language, code in re.findall(r"(.*?)^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        yield language, code, prose


def blocks(page, language):
    return "\n".join(code for found, code, _ in fenced(page) if found == language)
