"""One valley written with flopy in many forms, as a user would have it, and its heads from a run without Esker.

Three layers on unevenly spaced cells, a lake in the west, a river in the east, recharge, and a well in the base.
"""

import shutil
import subprocess

import flopy
import numpy as np

from orchestrator import Site
from orchestrator.flow.solver import Solver
from orchestrator.study.steps import answer, prepare, solver_for

WIDTHS = np.array([150, 130, 100, 80, 55, 40, 30, 40, 55, 80, 100, 130, 150.0])
HEIGHTS = np.array([140, 110, 75, 45, 30, 45, 75, 110, 140.0])
SHAPE, WELL = (3, 9, 13), (2, 4, 6)
BOTTOMS, K, RECHARGE, RATE, POROSITY = np.array([10, 5, -10.0]), np.array([8, 1, 15.0]), 8e-4, 250.0, 0.2
WELL_XY = 570.0, 385.0
ORIGIN = 370_000.0, 6_430_000.0
LENGTHS, TIMES = {"m": (1, 2, "meters"), "ft": (0.3048, 1, "feet")}, {"d": (1, 4, "days"), "s": (86400, 1, "seconds")}


def write(folder, engine="mf6", length="m", time="d", transient=False, extras=(), rotation=None, k=K):
    """Returns the name file. `extras` may hold "evt", "sfr" (for the river) and "screen" (MNW2 or MAW for the well)."""
    m, t = 1 / LENGTHS[length][0], TIMES[time][0]
    days, rates = ([1, 100, 200], [RATE, 2 * RATE, RATE / 2]) if transient else ([1], [RATE])
    values = {
        "grid": {"nlay": 3, "nrow": 9, "ncol": 13, "delr": WIDTHS * m, "delc": HEIGHTS * m},
        "levels": {"top": 25 * m, "botm": BOTTOMS * m},
        "periods": [(each * t, 4 if index else 1, 1.3) for index, each in enumerate(days)],
        "rates": [-rate * m**3 / t for rate in rates],
        "k": np.asarray(k) * m / t,
        "river": [((0, row, 12), 19 * m, 2 * height * m**2 / t, 17 * m) for row, height in enumerate(HEIGHTS)],
        "place": (ORIGIN[0] * m, ORIGIN[1] * m, rotation) if rotation is not None else (0, 0, 0),
        "units": (LENGTHS[length], TIMES[time]),
    }
    return (_mf6 if engine == "mf6" else _older)(folder, engine, m, t, extras, **values)


def _mf6(folder, _, m, t, extras, grid, levels, periods, rates, k, river, place, units):
    mf6 = flopy.mf6
    simulation = mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    mf6.ModflowTdis(simulation, nper=len(periods), perioddata=periods, time_units=units[1][2])
    mf6.ModflowIms(simulation, complexity="moderate", outer_dvclose=1e-6, inner_dvclose=1e-8, outer_maximum=200)
    model = mf6.ModflowGwf(simulation, modelname="valley")
    where = dict(zip(("xorigin", "yorigin", "angrot"), place, strict=True))
    mf6.ModflowGwfdis(model, length_units=units[0][2], **grid, **levels, **where)
    mf6.ModflowGwfic(model, strt=20 * m)
    mf6.ModflowGwfnpf(model, icelltype=[1, 0, 0], k=list(k), k33=list(k / 5))
    if len(periods) > 1:
        mf6.ModflowGwfsto(model, iconvert=[1, 0, 0], sy=0.15, ss=1e-4 / m, steady_state={0: True}, transient={1: True})
    mf6.ModflowGwfrcha(model, recharge=RECHARGE * m / t)
    mf6.ModflowGwfchd(model, stress_period_data=[((0, row, 0), 21 * m) for row in range(9)], pname="lake")
    if "sfr" in extras:
        links = [[at, *[at - 1] * (at > 0), *[-at - 1] * (at < 8)] for at in range(9)]
        reaches = [
            (at, (0, at, 12), HEIGHTS[at] * m, 4 * m, 1e-3, (19 - at / 20) * m, m, m / t, 0.03, len(link) - 1, 1.0, 0)
            for at, link in enumerate(links)
        ]
        mf6.ModflowGwfsfr(model, nreaches=9, packagedata=reaches, connectiondata=links, unit_conversion=86400 / t)
    else:
        mf6.ModflowGwfriv(model, stress_period_data=river)
    if "screen" in extras:
        mf6.ModflowGwfmaw(
            model,
            boundnames=True,
            packagedata=[(0, 0.1 * m, -10 * m, 20 * m, "thiem", 2, "deep")],
            connectiondata=[(0, at, (at + 1, *WELL[1:]), 10 * m, -10 * m, 1.0, 0.2 * m) for at in range(2)],
            perioddata={at: [(0, "rate", rate)] for at, rate in enumerate(rates)},
        )
    else:
        mf6.ModflowGwfwel(model, stress_period_data={at: [(WELL, rate)] for at, rate in enumerate(rates)})
    if "evt" in extras:
        mf6.ModflowGwfevta(model, surface=22 * m, rate=4e-4 * m / t, depth=4 * m)
    mf6.ModflowGwfoc(model, head_filerecord="valley.hds", saverecord=[("head", "last")])
    if "external" in extras:
        simulation.set_all_data_external(external_data_folder="arrays", binary="binary" in extras)
    simulation.write_simulation(silent=True)
    return folder / "mfsim.nam"


def _older(folder, engine, m, t, extras, grid, levels, periods, rates, k, river, place, units):
    mf, count = flopy.modflow, len(periods)
    external = "arrays" if "external" in extras else None
    model = mf.Modflow("valley", version=engine, exe_name=None, model_ws=folder, external_path=external)
    timing = dict(zip(("perlen", "nstp", "tsmult"), map(list, zip(*periods, strict=True)), strict=True))
    timing |= {"nper": count, "steady": [True, False, False][:count], "lenuni": units[0][1], "itmuni": units[1][1]}
    bed = "bed" in extras
    if bed:
        levels |= {"botm": np.array([10, 9, 5, -10]) * m, "laycbd": [1, 0, 0]}
    mf.ModflowDis(model, **grid, **levels, **timing)
    model.modelgrid.set_coord_info(*place)
    cells, heads = np.ones(SHAPE, int), np.full(SHAPE, 20.0 * m)
    cells[0, :, 0], heads[0, :, 0] = -1, 21 * m
    mf.ModflowBas(model, cells, heads, ifrefm="fixed" not in extras)
    aquifer = {"laytyp": [1, 0, 0], "hk": k, "vka": k / 5, "sy": 0.15, "ss": 1e-4 / m, "vkcb": 0.05 * m / t}
    if engine == "mfnwt":
        mf.ModflowUpw(model, **aquifer)
        mf.ModflowNwt(model, headtol=1e-5, fluxtol=1e-2 * m**3 / t)
    else:
        if "bcf" in extras:
            mf.ModflowBcf(model, laycon=[1, 0, 0], hy=k[0], tran=k * [1, 5, 15] * m, vcont=0.05 / t)
        else:
            mf.ModflowLpf(model, **aquifer)
        mf.ModflowPcg(model, mxiter=200, hclose=1e-5, rclose=1e-2 * m**3 / t)
    mf.ModflowRch(model, rech=RECHARGE * m / t)
    if "sfr" in extras:
        reaches, segments = mf.ModflowSfr2.get_empty_reach_data(9), mf.ModflowSfr2.get_empty_segment_data(1)
        reaches.i, reaches.j, reaches.iseg, reaches.ireach = range(9), 12, 1, range(1, 10)
        reaches.k, reaches.rchlen = 0, HEIGHTS * m
        ends = {"hcond": m / t, "thickm": m, "width": 4 * m, "depth": m / 2}
        given = {f"{key}{end}": value for key, value in ends.items() for end in (1, 2)}
        for key, value in (given | {"nseg": 1, "elevup": 19 * m, "elevdn": 18.5 * m}).items():
            segments[key] = value
        mf.ModflowSfr2(model, nstrm=9, nss=1, reach_data=reaches, segment_data={0: segments}, const=86400 / t)
    else:
        mf.ModflowRiv(model, stress_period_data={0: [(*cell, *rest) for cell, *rest in river]})
    if "screen" in extras:
        lines = ["1 0 0", "deep -1", "THIEM 0 0 0 0", f"{0.1 * m}", f"{9 * m} {-10 * m} {WELL[1] + 1} {WELL[2] + 1}"]
        (folder / "valley.mnw2").write_text("\n".join([*lines, *(f"1\ndeep {rate}" for rate in rates), ""]), "utf-8")
    else:
        mf.ModflowWel(model, stress_period_data={at: [(*WELL, rate)] for at, rate in enumerate(rates)})
    if "evt" in extras:
        mf.ModflowEvt(model, surf=22 * m, evtr=4e-4 * m / t, exdp=4 * m)
    mf.ModflowOc(model, stress_period_data={(at, period[1] - 1): ["save head"] for at, period in enumerate(periods)})
    model.write_input(check=False)
    if "screen" in extras:
        edit(folder / "valley.nam", "OC ", "MNW2 34 valley.mnw2\nOC ")
    return folder / "valley.nam"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def own_heads(name_file, engine):
    """The last heads of a plain run on a copy, in the model's units."""
    folder = shutil.copytree(name_file.parent, name_file.parent.with_name("plain"))
    arguments = [] if engine == "mf6" else [name_file.name]
    subprocess.run([Solver(engine).program(), *arguments], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    with flopy.utils.HeadFile(folder / "valley.hds") as file:
        heads = file.get_data()
    return heads.reshape(len(heads), -1)


def site_for(path, existing=None, **tables):
    return Site(name="Existing", existing={"path": str(path), "porosity": POROSITY, **(existing or {})}, **tables)


def solved(site, folder, change=None):
    model = prepare(site)
    return model, solver_for(site, model, change).solve(model, folder / "flow")


def answered(site, folder):
    model, flow = solved(site, folder)
    return answer(site, model, solver_for(site, model), flow, folder)


def contents(folder):
    """Every path below the folder, with each file's bytes."""
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
