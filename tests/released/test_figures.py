import json

import pytest

from tests.released.figures import CASES, RECORD, figures_of


@pytest.mark.parametrize("case", CASES)
def test_the_main_results_hold_within_half_a_percent(case, tmp_path):
    pinned = json.loads(RECORD.read_text(encoding="utf-8"))[case]
    today = figures_of(case, tmp_path)
    assert {key: today.get(key) for key in pinned} == pytest.approx(pinned, rel=0.005, abs=1e-6)
