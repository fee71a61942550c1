"""Models against the pinned MODFLOW 6, and against the older one that can stand in for it."""

import subprocess

import flopy
import numpy as np
import pandas as pd
import pytest

import orchestrator
from orchestrator import EngineError, InputError
from orchestrator.existing.array_rows import trim_rows
from orchestrator.existing.survey import survey
from orchestrator.runtime import conda_forge, wheels
from tests.existing.valley import HEIGHTS, WIDTHS, contents, edit, own_heads, site_for, solved, write


@pytest.fixture
def use(monkeypatch):
    def choose(version):
        program = wheels.install(wheels.WHEELS[0])["mf6"] if version == "6.4.1" else conda_forge.install()
        monkeypatch.setenv("ESKER_BIN", str(program.parent))

    return choose


def line_of(path, word):
    lines = path.read_text(encoding="utf-8").splitlines()
    return next(number for number, line in enumerate(lines, start=1) if word in line)


def test_retired_solver_keywords_are_translated_in_the_copy(tmp_path, use):
    use("6.4.1")
    path = write(tmp_path / "model")
    solver = next(path.parent.glob("*.ims"))
    edit(solver, "OUTER_DVCLOSE", "outer_rclosebnd 0.1\n  outer_hclose")
    edit(solver, "INNER_DVCLOSE", "INNER_HCLOSE")
    edit(solver, "END options", "  CSV_OUTPUT FILEOUT steps.csv\nEND options")
    expected = own_heads(path, "mf6")
    before = contents(path.parent)
    use("6.8.1")
    _, flow = solved(site_for(path), tmp_path)
    np.testing.assert_allclose(flow.heads(0), expected, atol=1e-5)
    assert any(solver.name in note and "OUTER_HCLOSE became OUTER_DVCLOSE" in note for note in flow.notes)
    assert contents(path.parent) == before


@pytest.mark.parametrize(
    ("version", "file", "old", "new", "word", "remedy"),
    [
        ("6.4.1", "valley.sfr", "UNIT_CONVERSION", "TIME_CONVERSION", "TIME_CONVERSION", "a newer version"),
        ("6.4.1", "valley.dis", "END options", "CRS EPSG:3006\nEND options", "CRS", "a newer version"),
        ("6.4.1", "valley.npf", "BEGIN options\nEND options", "", "griddata", "a newer version"),
        ("6.8.1", "valley.sfr", "END options", "NOT_YET_INVENTED\nEND options", "NOT_YET", "another version"),
        ("6.8.1", "valley.nam", "END options", "NOT_YET_INVENTED 2\nEND options", "NOT_YET", "another version"),
    ],
)
def test_a_model_for_another_version_is_told_the_version_file_and_line(
    tmp_path, use, version, file, old, new, word, remedy
):
    path = write(tmp_path / "model", extras=["sfr"])
    edit(path.with_name(file), old, new)
    use(version)
    with pytest.raises(InputError) as raised:
        solved(site_for(path), tmp_path)
    (problem,) = raised.value.problems
    assert problem.place == f"{path.with_name(file)}, line {line_of(path.with_name(file), word)}"
    assert f"MODFLOW {version}" in problem.message and word.upper() in problem.message
    assert remedy in problem.remedy
    if version == "6.4.1":
        use("6.8.1")
        assert abs(solved(site_for(path), tmp_path / "newer")[1].discrepancy_percent) < 0.1


def test_a_crash_with_no_known_cause_is_called_one(tmp_path, use):
    path = write(tmp_path / "model")
    edit(path.with_name("valley.npf"), "END griddata", "K44\nCONSTANT 1\nEND griddata")
    use("6.4.1")
    with pytest.raises(EngineError, match=r"mf6\S* crashed.*MODFLOW 6\.4\.1"):
        solved(site_for(path), tmp_path)


def changed(path, change):
    simulation = flopy.mf6.MFSimulation.load(sim_ws=path.parent, verbosity_level=0)
    change(simulation.get_model())
    simulation.write_simulation(silent=True)
    return path


def with_cross_sections(model):
    """The brook's own rectangle, given as a table."""
    table = [(0.0, 2.0), (0.0, 0.0), (1.0, 0.0), (1.0, 2.0)]
    flopy.mf6.ModflowUtlsfrtab(model.sfr, nrow=4, ncol=2, table=table, filename="brook.tab")
    model.sfr.crosssections = [(reach, "brook.tab") for reach in range(9)]


def test_a_spring_fed_brook_with_a_cross_section_gains_water_or_the_engine_is_blamed(tmp_path, use):
    def run(version, name, change):
        use(version)
        path = changed(write(tmp_path / name, extras=["sfr"]), change)
        return orchestrator.run(site_for(path), tmp_path / f"{name}-results").summary

    def gain(summary):
        return summary["flow"]["budget_m3_d"]["streams"]["out"]

    def warnings(summary):
        return [check["note"] for check in summary["checks"] if check["name"] == "Version of the engine"]

    rectangle = run("6.4.1", "rectangle", lambda model: None)
    pinned = run("6.8.1", "pinned", with_cross_sections)
    older = run("6.4.1", "older", with_cross_sections)
    assert gain(pinned) == pytest.approx(gain(rectangle), rel=0.03)
    assert gain(older) < 0.5 * gain(rectangle)
    assert not warnings(pinned) and not warnings(rectangle)
    assert "MODFLOW 6.4.1" in warnings(older)[0] and "valley.sfr" in warnings(older)[0]


@pytest.mark.parametrize(("version", "cell_type", "warned"), [("6.4.1", -1, 1), ("6.4.1", 1, 0), ("6.8.1", -1, 0)])
def test_barriers_that_the_engine_ignores_get_a_warning(tmp_path, use, version, cell_type, warned):
    def with_barrier(model):
        model.npf.icelltype = [cell_type, 0, 0]
        flopy.mf6.ModflowGwfhfb(model, stress_period_data=[((0, 4, 3), (0, 4, 4), 1e-6)])

    use(version)
    _, flow = solved(site_for(changed(write(tmp_path / "model"), with_barrier)), tmp_path)
    assert len(flow.engine_faults) == warned


def test_the_copy_has_one_kind_of_line_end(tmp_path):
    path = write(tmp_path / "model", extras=["external"])
    expected = own_heads(path, "mf6")
    for file in filter(lambda each: each.is_file(), path.parent.rglob("*")):
        file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n", 2))
    _, flow = solved(site_for(path), tmp_path)
    np.testing.assert_allclose(flow.heads(0), expected, atol=1e-5)
    copies = [file.read_bytes() for file in flow.folder.glob("*.txt")]
    assert copies and all(copy.count(b"\r\n") in (0, copy.count(b"\n")) for copy in copies)


@pytest.mark.parametrize("ending", ["0", "7 ! a row", "# a row"])
@pytest.mark.parametrize("external", [False, True])
def test_what_follows_the_rows_of_an_array_is_passed_over(tmp_path, use, ending, external):
    use("6.8.1")
    path = write(tmp_path / "model")
    rows = f"5*1e-3 1e-3, 1e-3\n{' 1e-3' * 6} {ending}\n" * 9
    (path.parent / "rates.txt").write_text(rows, encoding="utf-8")
    array = "OPEN/CLOSE rates.txt\n" if external else f"INTERNAL\n{rows}"
    text = f"BEGIN OPTIONS\nREADASARRAYS\nEND OPTIONS\nBEGIN PERIOD 1\nRECHARGE\n{array}END PERIOD\n"
    path.with_name("valley.rcha").write_text(text, encoding="utf-8")
    deck = survey(path)
    deck.copy_to(tmp_path / "copy")
    assert len(trim_rows(deck, tmp_path / "copy")) == 1
    area = WIDTHS[1:].sum() * HEIGHTS.sum()  # the lake takes none
    recharge = recharge_in_bare_run(tmp_path / "copy")
    assert recharge == pytest.approx(1e-3 * area, rel=1e-5)


def recharge_in_bare_run(folder):
    edit(folder / "valley.oc", "END options", "BUDGETCSV FILEOUT budget.csv\nEND options")
    subprocess.run([conda_forge.install()], cwd=folder, capture_output=True, check=True)
    return pd.read_csv(folder / "budget.csv").filter(regex="^RCHA.*_IN$").iloc[0, 0]


@pytest.mark.parametrize(("per_line", "spare", "noted"), [(13, " 9", True), (10, "", False), (117, "", False)])
def test_a_run_gets_the_recharge_that_the_array_means(tmp_path, use, per_line, spare, noted):
    use("6.8.1")
    path = write(tmp_path / "model")
    rates = np.linspace(1e-4, 1e-3, 117)
    lines = [" ".join(map(str, rates[first : first + per_line])) + spare for first in range(0, 117, per_line)]
    edit(path.with_name("valley.rcha"), "CONSTANT", "\n".join(["INTERNAL", *lines, "#"]))
    _, flow = solved(site_for(path), tmp_path)
    expected = (rates.reshape(9, 13) * np.outer(HEIGHTS, WIDTHS))[:, 1:].sum()
    assert sum(both[0] for (kind, _), both in flow.exchange.items() if kind == "recharge") == pytest.approx(expected)
    assert any("values on some rows" in note for note in flow.notes) == noted


def test_a_model_that_only_the_older_version_takes_runs_on_that_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr("orchestrator.runtime.programs._folders", list)
    path = write(tmp_path / "model")
    edit(path.with_name("valley.nam"), "END options", "NEWTON UNDERRELAXATION\nEND options")
    summary = orchestrator.run(site_for(path), tmp_path / "results").summary
    assert summary["provenance"]["engines"]["mf6"] == "6.4.1"
    assert abs(summary["flow"]["discrepancy_percent"]) < 0.1
    place = f"valley.nam, line {line_of(path.with_name('valley.nam'), 'NEWTON')}"
    assert any("MODFLOW 6.4.1 ran this model" in note and place in note for note in summary["repairs"])


def test_an_arithmetic_trap_is_called_a_crash(tmp_path, use):
    use("6.8.1")
    with pytest.raises(EngineError, match=r"MODFLOW 6\.8\.1 crashed on an arithmetic error"):
        solved(site_for(write(tmp_path / "model", k=np.full(3, 1e306))), tmp_path)
