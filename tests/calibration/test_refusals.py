"""Each fault is told before an engine starts, with its place and a remedy."""

import subprocess

import pytest

from orchestrator import InputError, Site, calibrate
from orchestrator.calibration.covariance import read_covariance
from tests.calibration.twins import CONDUCTANCE, RECHARGE, STARTS, K, valley

HEADS = "name,x,y,head,sd\nA,500,500,22,0.1\nB,1500,500,21,0.1\n"
POROSITY = {"value": 0.2, "min": 0.1, "max": 0.3}
CASES = [
    ({"units": valley()["units"]}, {}, "no value is adjustable"),
    ({"units": valley()["units"], "units.sand.porosity": POROSITY}, {}, "cannot depend on units.sand.porosity"),
    ({f"{K}.value": "1 m/s"}, {}, "units.sand.k.*(outside|between)"),
    ({"wells.B1.rate": {"value": "4 l/s", "min": "1 l/s", "max": "9 l/s"}}, {}, "wells.B1.rate.*cannot be adjusted"),
    ({CONDUCTANCE: STARTS[CONDUCTANCE] | {"tied_to": "units.snad.k"}}, {}, 'Did you mean "units.sand.k"'),
    ({f"{K}.tied_to": K}, {}, "is itself tied"),
    ({f"{K}.prior": ["1e-3 m/s", "1e-4 m/s"]}, {}, "prior: is not a range"),
    ({f"{K}.prior": ["1 mg/l", "2 mg/l"]}, {}, "units.sand.k.prior"),
    ({RECHARGE: STARTS[RECHARGE] | {"min": "0 mm/yr", "log": True}}, {}, "needs a min above zero"),
    ({CONDUCTANCE: STARTS[CONDUCTANCE] | {"pilot_points": {"spacing": 500}}}, {}, "cannot be used on this value"),
    ({"grid.cell_size": 20, f"{K}.pilot_points": {"spacing": 5}}, {}, "Widen the spacing"),
    ({}, {"heads": "name,x,y\nA,500,500\n"}, "no measurement to fit"),
    ({}, {"heads": "name,x,y,head\nA,9500,500,22\n"}, "no point in the domain"),
    ({}, {"gains": "name,gain (l/s)\nLila ån,3\n"}, 'row 2.*Did you mean "Lilla ån"'),
    ({}, {"gains": "name,gain\nLilla ån,3\n"}, "unit"),
    ({}, {"gains": "name,gain (l/s),sd (l/s)\nLilla ån,3,0\n"}, "sd is not above zero"),
    ({}, {"covariance": ",A,B\nA,1,2\nB,2,1\n"}, "not positive definite"),
    ({}, {"covariance": ",A,B\nA,1,0.5\nB,0.1,1\n"}, "symmetric"),
    ({}, {"covariance": ",A,C\nA,1,0\nC,0,1\n"}, 'no measurement is named "C"'),
    ({}, {"covariance": ",A,B\nA,1\nB,0,1\n"}, "row 2: does not hold a name and 2 numbers"),
    ({}, {"covariance": ",A,C\nA,1,0\nB,0,1\n"}, '"B" down the side but not along the top'),
    ({}, {"covariance": "A,B\n"}, "not a square table"),
]


@pytest.fixture(autouse=True)
def no_engine(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("an engine was started"))


def site_with(folder, changes, tables):
    tables = {"heads": HEADS} | tables
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    site = Site(**valley(observations={name: folder / f"{name}.csv" for name in tables}))
    return site.with_changes({K: STARTS[K]}).with_changes(changes)


@pytest.mark.parametrize(("changes", "tables", "message"), CASES, ids=[case[2] for case in CASES])
def test_faulty_input(tmp_path, changes, tables, message):
    with pytest.raises(InputError, match=message):
        calibrate(site_with(tmp_path, changes, tables), tmp_path / "out", method="builtin")


@pytest.mark.parametrize(("flags", "message"), [({"method": "gml"}, 'mean "glm"'), ({"workers": 0}, "1 or more")])
def test_faulty_flags(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        calibrate(site_with(tmp_path, {}, {}), tmp_path / "out", **flags)


def test_a_covariance_table_from_a_nordic_spreadsheet(tmp_path):
    (tmp_path / "c.csv").write_bytes("Kovarians\r\n;11;RÖR 2\r\nRör 2;0,01;0,04\r\n11;0,09;0,01\r\n".encode("cp1252"))
    rows, matrix = read_covariance(tmp_path / "c.csv", ["11", "12", "Rör 2"], [])
    assert rows.tolist() == [2, 0]
    assert matrix.tolist() == [[0.04, 0.01], [0.01, 0.09]]
