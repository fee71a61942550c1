"""What an editor is told of the sections."""

import runpy
from pathlib import Path


def test_the_stub_is_up_to_date():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs/reference/stubs.py"))
    assert script["STUB"].read_text(encoding="utf-8") == script["stub"](), "run docs/reference/stubs.py"
