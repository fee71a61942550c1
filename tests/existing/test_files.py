"""Files as other computers leave them, files that are missing or cut, and paths that lead out of the folder."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from orchestrator.errors import EngineError, InputError
from orchestrator.study.steps import prepare
from tests.existing.valley import contents, edit, own_heads, site_for, solved, write


@pytest.mark.parametrize("engine", ["mf6", "mf2005"])
def test_a_model_from_windows(tmp_path, engine):
    path = write(tmp_path / "Växjö modell", engine, extras=["external"])
    expected = own_heads(path, engine)
    edit(path.with_name("valley.nam"), "valley.riv", r'"C:\Users\Åsa B\model\valley.riv"')
    for file in [file for file in path.parent.rglob("*") if file.is_file()]:
        text = file.read_text(encoding="utf-8").replace("arrays/", ".\\Arrays\\").replace("\n", "\r\n")
        file.unlink()
        file.with_name(file.name.upper()).write_bytes(text.encode("cp1252" if file.suffix == ".nam" else "utf-8-sig"))
    model, flow = solved(site_for(path.with_name(path.name.upper())), tmp_path)
    np.testing.assert_allclose(flow.heads(0), expected, atol=1e-6)
    assert any("is not on this computer" in note for note in model.repairs)


def test_nordic_comments_on_a_computer_without_utf8(tmp_path):
    path = write(tmp_path)
    edit(tmp_path / "valley.npf", "#", "# Vårgårda")
    script = f"from orchestrator import init; init({str(tmp_path / 'site')!r}, existing={str(path)!r})"
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run([sys.executable, "-c", script], env=os.environ | plain, check=True)
    assert "r5c7" in (tmp_path / "site" / "site.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("engine", ["mf6", "mfnwt"])
def test_all_missing_files_are_named_at_once(tmp_path, engine):
    path = write(tmp_path, engine, extras=["external"])
    gone = [tmp_path / "valley.wel", next(tmp_path.glob("arrays/*delr*"))]
    for file in gone:
        file.unlink()
    with pytest.raises(InputError, match="which is missing") as error:
        prepare(site_for(path))
    assert all(file.name in str(error.value) for file in gone)


@pytest.mark.parametrize(
    ("engine", "extras"), [("mf6", ["external", "evt"]), ("mf2005", ["evt"]), ("mfnwt", ["sfr", "screen", "external"])]
)
def test_every_cut_file_is_named(tmp_path, engine, extras):
    path = write(tmp_path / "model", engine, extras=extras, transient=True)
    # The output control is replaced, and half of a name file or of a single number is still one.
    whole = re.compile(r"\.oc$|valley\.nam$|perioddata|stress_period_data" if engine == "mf6" else r"\.(oc|nam)$")
    missed = []
    for file, raw in contents(path.parent).items():
        if raw and not whole.search(file.name) and not re.search(r"layer[23]|_[23]\.|_[12]\.(ref|dat)", file.name):
            start = len(re.match(rb"(#.*\n)*", raw)[0])
            file.write_bytes(raw[: start + (len(raw) - start) * 2 // 5])
            try:
                solved(site_for(path), tmp_path)
                missed.append(file.name)
            except (InputError, EngineError) as error:
                missed += [] if file.name in str(error) else [f"{file.name}: {error}"]
            file.write_bytes(raw)
    assert not missed, "\n".join(missed)


def test_a_cut_list_of_cells_is_named(tmp_path):
    path = write(tmp_path / "model", extras=["external"])
    file = next(path.parent.glob("arrays/*riv*"))
    file.write_text(file.read_text(encoding="utf-8").rstrip().rsplit(None, 2)[0], encoding="utf-8")
    assert any(file.name in note for note in prepare(site_for(path)).repairs)
    with pytest.raises(InputError, match=file.name):
        solved(site_for(path), tmp_path)


@pytest.mark.parametrize("engine", ["mf6", "mf2005"])
@pytest.mark.parametrize("change", [None, lambda whole: None])
def test_nothing_is_written_outside_the_output_folder(tmp_path, engine, change):
    path = write(tmp_path / "model", engine, extras=["sfr"])
    folder, victim = path.parent, tmp_path / "thesis.txt"
    victim.write_text("precious", encoding="utf-8")
    if engine == "mf6":
        edit(folder / "valley.nam", "BEGIN options", "BEGIN options\n  OPEN/CLOSE listing.txt")
        (folder / "listing.txt").write_text(f"LIST '{victim}'\n", encoding="utf-8")
        edit(folder / "valley.oc", "valley.hds", str(folder / "valley.hds"))
        edit(folder / "sim.ims", "BEGIN options", "BEGIN options\n  csv_outer_output fileout ../../solver.csv")
        text = (folder / "valley.sfr").read_text(encoding="utf-8")
        options = re.search(r"(?s)BEGIN options\n(.*?)END options", text)[1]
        edit(folder / "valley.sfr", options, "  OPEN/CLOSE options.txt\n")
        outputs = f"STAGE FILEOUT ../../thesis.txt\nBUDGET FILEOUT '{tmp_path / 'sfr.cbc'}'\n"
        (folder / "options.txt").write_text(options + outputs, encoding="utf-8")
    else:
        edit(path, "valley.list", str(victim))
        edit(path, "valley.hds", str(folder / "valley.hds"))
        edit(path, "OC ", "DATA 77 ../../gauge.txt REPLACE\nDATA 78 ../thesis.txt\nMNW1 79 valley.mnw\nOC ")
        lines = ["1 0 0", "SKIN", "FILE:../../wells.txt WEL1:91", f"FILE:{victim} BYNODE:92", "0", ""]
        (folder / "valley.mnw").write_text("\n".join(lines), encoding="utf-8")
        if change:  # flopy cannot load that package
            edit(path, "MNW1 79 valley.mnw\n", "")
    before, out = contents(tmp_path), tmp_path / "out"
    solved(site_for(path), out, change)
    assert {file: raw for file, raw in contents(tmp_path).items() if not file.is_relative_to(out)} == before


def test_a_model_inside_the_engine_folder_is_not_emptied(tmp_path):
    path = write(tmp_path / "flow", "mf2005")
    with pytest.raises(InputError, match="holds the model's own files"):
        solved(site_for(path), tmp_path)
    assert path.exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("valley.nam", "DIS ", "DISU ", "unstructured"),
        ("valley.nam", "LPF ", "# LPF ", "lists no LPF or UPW"),
        ("valley.nam", "PCG ", "# PCG ", "lists no solver"),
        ("valley.nam", "LIST ", "Minutes of a meeting\nLIST ", "is not a MODFLOW name file"),
        ("valley.lpf", "CONSTANT", "HDF5", "Export native text copy"),
        ("valley.bas", "FREE", "FREE XSECTION", "XSECTION"),
    ],
)
def test_other_kinds_of_file_are_refused(tmp_path, file, old, new, words):
    path = write(tmp_path, "mf2005")
    edit(tmp_path / file, old, new)
    with pytest.raises(InputError, match=words):
        prepare(site_for(path))


def test_a_model_that_does_not_converge(tmp_path):
    path = write(tmp_path / "model")
    edit(path.with_name("sim.ims"), "OUTER_MAXIMUM  200", "OUTER_MAXIMUM  1")
    with pytest.raises(EngineError, match=r"did not converge.*own solver settings"):
        solved(site_for(path), tmp_path)
