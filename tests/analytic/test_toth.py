import numpy as np
import pytest

from orchestrator.analytic import toth_section

BASIN = {"length": 6000, "depth": 900, "slope": 0.02, "amplitude": 15, "wavelength": 1700}


@pytest.mark.parametrize("wavelength", [1700, 1500])  # the second is one of the series' own
def test_the_boundary_conditions(wavelength):
    basin = BASIN | {"wavelength": wavelength}
    x = np.linspace(0, 6000, 41)
    water_table = 900 + 0.02 * x + 15 * np.sin(2 * np.pi * x / wavelength)
    assert toth_section(x, 900, **basin)[0] == pytest.approx(water_table, abs=0.05)
    assert toth_section(x, 0, **basin)[1] == pytest.approx(0, abs=1e-9)
    assert toth_section([0, 6000], 400, **basin)[1] == pytest.approx(0, abs=1e-9)


def test_the_stream_function_gives_darcys_flux():
    heads, stream = toth_section([2199, 2201, 2200, 2200], [700, 700, 699, 701], **BASIN)
    assert stream[3] - stream[2] == pytest.approx(heads[0] - heads[1], rel=1e-4)
    assert stream[1] - stream[0] == pytest.approx(heads[3] - heads[2], rel=1e-4)


def test_a_point_outside_is_refused():
    with pytest.raises(ValueError, match="between 0 and depth"):
        toth_section(100, 901, **BASIN)
