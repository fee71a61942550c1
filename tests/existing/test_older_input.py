"""Ways of writing MODFLOW-2005 input that ModelMuse, GMS and people use, and flopy does not."""

import numpy as np
import pytest

from orchestrator.errors import InputError
from orchestrator.study.steps import prepare
from tests.existing.valley import edit, own_heads, site_for, solved, write

PARAMETERS = """0 -1e30 3
1 0 0
0 0 0
1 1 1
1 1 1
0 0 0
upper HK 1 1
1 double ALL
middle HK 1 1
2 NONE ALL
base HK 15 1
3 NONE beds 7
""" + 3 * "0\nCONSTANT 5\n"  # fmt: skip


def test_named_parameters_are_read_and_multiplied(tmp_path):
    path = write(tmp_path / "model", "mf2005")
    files = {
        "lpf": PARAMETERS,
        "mlt": "1\ndouble\nCONSTANT 2\n",
        "zon": "1\nbeds\nCONSTANT 7\n",
        "pval": "1\nupper 4\n",
    }
    for suffix, text in files.items():
        path.with_suffix(f".{suffix}").write_text(text, encoding="utf-8")
    edit(path, "OC ", "MULT 41 valley.mlt\nZONE 42 valley.zon\nPVAL 43 valley.pval\nOC ")
    model, flow = solved(site_for(path, {"zones": [{"name": "top", "layers": [1], "k_factor": 0.5}]}), tmp_path)
    assert model.kh[:, 0] == pytest.approx([4, 1, 15])
    edit(path.with_suffix(".pval"), "4", "2")
    np.testing.assert_allclose(flow.heads(0), own_heads(path, "mf2005"), atol=1e-4)


def test_a_data_file_that_two_packages_read_runs_but_is_not_multiplied(tmp_path):
    path = write(tmp_path / "model", "mf2005")
    edit(path.with_suffix(".lpf"), "CONSTANT    8.000000E+00", "EXTERNAL 44 1.0 (FREE) -1")
    edit(path.with_suffix(".rch"), "CONSTANT    8.000000E-04", "EXTERNAL 44 1.0 (FREE) -1")
    edit(path, "OC ", "DATA 44 both.dat\nOC ")
    np.savetxt(path.with_name("both.dat"), np.repeat([np.full(13, 6), np.full(13, 5e-4)], 9, axis=0))
    model, flow = solved(site_for(path), tmp_path)
    assert (model.kh[0, 0], model.recharge()[0]) == pytest.approx((6, 5e-4))
    np.testing.assert_allclose(flow.heads(0), own_heads(path, "mf2005"), atol=1e-5)
    with pytest.raises(InputError, match=r"several packages read both\.dat"):
        prepare(site_for(path, {"zones": [{"name": "all", "recharge_factor": 2}]}))


def test_a_model_with_a_salt_water_interface_gets_no_zones(tmp_path):
    path = write(tmp_path, "mf2005")
    path.with_suffix(".swi").write_text("1 1 0 0 0\n", encoding="utf-8")
    edit(path, "OC ", "SWI2 44 valley.swi\nOC ")
    with pytest.raises(InputError, match=r"capture: cannot be done .* SWI2"):
        prepare(site_for(path, capture={}))
