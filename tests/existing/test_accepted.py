"""What the engine accepts, Esker accepts; and what it does not is placed by its line."""

import shutil
import zipfile

import flopy
import numpy as np
import pytest

from orchestrator import InputError, init, validate
from orchestrator.existing.fortran_numbers import plain_numbers
from orchestrator.study.steps import prepare
from tests.existing.test_output import flow_model, shore, simulation
from tests.existing.valley import edit, own_heads, site_for, solved, write


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("1.d30 -2D-3,3*1.5d0", "1.E30 -2E-3,3*1.5E0"),
        (" 1.000D+00-2.000D-01", " 1.000E+00-2.000E-01"),
        ("0.12345-100", "0.1234E-100"),
        ("OPEN/CLOSE k1d2.txt 2d-array 2012-123 -1.000-100.0", "OPEN/CLOSE k1d2.txt 2d-array 2012-123 -1.000-100.0"),
    ],
)
def test_fortrans_numbers_keep_their_width_and_names_stay(written, plain):
    assert plain_numbers(written) == plain


@pytest.mark.parametrize("engine", ["mf6", "mf2005"])
def test_a_model_in_double_precision_exponents_can_be_multiplied(tmp_path, engine):
    path = write(tmp_path / "model", engine, extras=["external"])
    expected = own_heads(write(tmp_path / "doubled", engine, k=np.array([16, 2, 30.0])), engine)
    for file in (each for each in path.parent.rglob("*") if each.is_file()):
        file.write_text(file.read_text(encoding="utf-8").replace("E+", "D+").replace("E-0", "d-0"), encoding="utf-8")
    _, flow = solved(site_for(path, {"zones": [{"name": "all", "k_factor": 2}]}), tmp_path)
    np.testing.assert_allclose(flow.heads(0), expected, atol=1e-4)


@pytest.mark.parametrize(("engine", "file"), [("mf6", "valley.maw"), ("mf2005", "valley.mnw2")])
def test_a_well_whose_name_looks_like_such_a_number_keeps_it(tmp_path, engine, file):
    path = write(tmp_path, engine, extras=["screen"])
    (tmp_path / file).write_text((tmp_path / file).read_text("utf-8").replace("deep", "12d1"), "utf-8")
    assert [well.name for well in prepare(site_for(path)).wells] == ["12d1"]


@pytest.mark.parametrize("is_there", [True, False])
def test_a_simulation_with_transport_and_an_exchange_without_input(tmp_path, is_there):
    six = flopy.mf6
    whole = simulation(tmp_path / "model")
    shore(flow_model(whole, "flow"))
    salt = six.ModflowGwt(whole, modelname="salt")
    whole.register_ims_package(six.ModflowIms(whole, filename="salt.ims", linear_acceleration="bicgstab"), ["salt"])
    six.ModflowGwtdis(salt, nlay=1, nrow=7, ncol=9, delr=100, delc=100, top=20, botm=0)
    six.ModflowGwtic(salt, strt=1)
    six.ModflowGwtmst(salt, porosity=0.25)
    six.ModflowGwtssm(salt)
    six.ModflowGwfgwt(whole, exgmnamea="flow", exgmnameb="salt", filename="m.gwfgwt")
    whole.write_simulation(silent=True)
    (tmp_path / "model/m.gwfgwt").unlink()
    if is_there:
        (tmp_path / "model/m.gwfgwt").touch()
    _, flow = solved(site_for(tmp_path / "model"), tmp_path)
    assert flow.total("fixed_heads") == pytest.approx([0, 560], abs=0.1)


def test_several_flow_models_need_a_choice(tmp_path):
    whole = simulation(tmp_path)
    for name in ("west", "east"):
        shore(flow_model(whole, name))
    whole.write_simulation(silent=True)
    for asked in ({}, {"model": "north"}):
        with pytest.raises(InputError, match=r"existing\.model.*west.*east"):
            validate(site_for(tmp_path, asked))


@pytest.mark.parametrize(("engine", "file", "old"), [("mf2005", "valley.bas", "-999.99"), ("mf6", "valley.npf", "8.0")])
def test_a_whole_file_is_not_called_cut_short_and_its_line_is_given(tmp_path, engine, file, old):
    path = write(tmp_path / "model", engine)
    edit(path.with_name(file), old, "eight")
    lines = path.with_name(file).read_text(encoding="utf-8").splitlines()
    number = next(number for number, line in enumerate(lines, start=1) if "eight" in line)
    with pytest.raises(InputError, match=rf"{file}: cannot be read;? at line {number}, .*(?i:eight)") as error:
        solved(site_for(path), tmp_path)
    assert "cut short" not in str(error.value)


def zipped(folder):
    return shutil.make_archive(folder.with_name("sent"), "zip", folder.parent, folder.name)


@pytest.mark.parametrize("engine", ["mf6", "mf2005"])
def test_a_zip_file_is_unpacked_beside_the_site(tmp_path, engine):
    write(tmp_path / "Växjö/flow", engine, extras=["external"])
    site_file = init(tmp_path / "site", existing=zipped(tmp_path / "Växjö"))
    shutil.rmtree(tmp_path / "Växjö")
    assert 'path = "model/Växjö/flow/' in site_file.read_text(encoding="utf-8") and validate(site_file) == []


def test_a_zip_file_that_cannot_serve_leaves_nothing(tmp_path):
    write(tmp_path / "two/before")
    write(tmp_path / "two/after", "mf2005")
    with pytest.raises(InputError, match=r"holds 2 models: .*after/valley\.nam"):
        init(tmp_path / "site", existing=zipped(tmp_path / "two"))
    with zipfile.ZipFile(tmp_path / "sent.zip", "w") as archive:
        archive.writestr("../../notes.txt", "no model")
    with pytest.raises(InputError, match="holds no MODFLOW name file"):
        init(tmp_path / "site", existing=tmp_path / "sent.zip")
    (tmp_path / "sent.zip").write_bytes(b"PK half")
    with pytest.raises(InputError, match="is damaged"):
        init(tmp_path / "site", existing=tmp_path / "sent.zip")
    assert not list((tmp_path / "site").iterdir()) and not (tmp_path / "notes.txt").exists()
