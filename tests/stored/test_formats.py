"""What users stored with an earlier release must open, and programs that read it must find the same keys today."""

from pathlib import Path

import pytest

from orchestrator import Results, calibrate, validate

FORMATS = sorted(site.parent for site in Path(__file__).parent.glob("format-*/site.toml"))


def keys(node, path=""):
    if isinstance(node, dict):
        return {key for name, value in node.items() for key in keys(value, f"{path}.{name}")}
    if isinstance(node, list):
        return {path} | {key for item in node for key in keys(item, path)}
    return {path}


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_site_and_its_results_open_and_agree_with_today_s(folder, tmp_path):
    stored, today = Results(folder / "output"), calibrate(folder, tmp_path, method="builtin")
    assert validate(folder / "output/calibrated.toml") == stored.summary["repairs"]
    assert keys(stored.summary) <= keys(today.summary)
    for table in folder.glob("output/*.csv"):
        assert set(stored.table(table.stem)) <= set(today.table(table.stem))
    assert list(stored.capture_zones.area) == pytest.approx(list(today.capture_zones.area), rel=0.03)
    assert stored.summary["heads_m"] == pytest.approx(today.summary["heads_m"], abs=0.01)
