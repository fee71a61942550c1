"""Zones on vertex grids: a Voronoi mesh against Bear and Jacobs, and MODPATH 7's quadtree example against MODPATH.

Run: python benchmarks/vertex_grids.py [FOLDER]
FOLDER holds example 2 of MODPATH 7 for MODFLOW 6, which the USGS distributes with that program.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import flopy
import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).parents[1]))

from measure import verdict

from orchestrator import run
from orchestrator.analytic import zone_area, zone_reach
from orchestrator.runtime.pinned import older_modflow6
from orchestrator.runtime.programs import require_program
from tests.existing.test_vertex_grids import GRADIENT, RATE, WELL, in_uniform_flow
from tests.existing.unstructured import THICKNESS, K
from tests.existing.valley import POROSITY, site_for

FOOT = 0.3048
ACROSS_A_CELL = 12  # particles of the plain run


def off(found: float, expected: float) -> float:
    return 100 * abs(found / expected - 1)


def voronoi(scratch: Path) -> None:
    site = site_for(in_uniform_flow(scratch / "model"), capture={"times": ["100 d", "1000 d"]})
    zones = run(site, scratch / "results").capture_zones
    for zone in zones[zones.time_d.notna()].itertuples():
        west, _, east, _ = zone.geometry.bounds
        found = zone.geometry.area, WELL[0] - west, east - WELL[0]
        reach = zone_reach(RATE, zone.time_d, POROSITY, THICKNESS, K * THICKNESS * GRADIENT)
        expected = zone_area(RATE, zone.time_d, POROSITY, THICKNESS), *reach
        for what, ours, theirs in zip(("area", "reach upstream", "reach downstream"), found, expected, strict=True):
            verdict(f"Voronoi, {zone.time_d:g} d: {what} off by", off(ours, theirs), 5, "%", at_most=True)


def plain_area(folder: Path) -> float:
    """Each particle stands for an equal part of its cell's top. In the model's square feet."""
    # The example's solver keywords are too old for 6.8.
    subprocess.run([older_modflow6()], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    model = flopy.mf6.MFSimulation.load(sim_ws=folder, verbosity_level=0).get_model()
    grid = model.modelgrid
    tracking = flopy.modpath.Modpath7("plain", flowmodel=model, exe_name=require_program("mp7"), model_ws=folder)
    flopy.modpath.Modpath7Bas(tracking, porosity=0.1)
    tops = flopy.modpath.FaceDataType(0, *[0] * 10, ACROSS_A_CELL, ACROSS_A_CELL)
    particles = flopy.modpath.NodeParticleData(tops, list(range(grid.ncpl)))
    group = flopy.modpath.ParticleGroupNodeTemplate(particledata=particles)
    options = {"weaksinkoption": "pass_through", "weaksourceoption": "pass_through", "stoptimeoption": "extend"}
    flopy.modpath.Modpath7Sim(tracking, simulationtype="endpoint", particlegroups=group, **options)
    tracking.write_input()
    tracking.run_model(silent=True)
    ends = flopy.utils.EndpointFile(folder / "plain.mpend").get_alldata()
    (((layer, cell), *_),) = model.wel.stress_period_data.get_data(0)
    areas = np.array([shapely.Polygon(grid.get_cell_vertices(each)).area for each in range(grid.ncpl)])
    return areas[ends["node0"][ends["node"] == layer * grid.ncpl + cell]].sum() / ACROSS_A_CELL**2


def quadtree(folder: Path, scratch: Path) -> None:
    expected = plain_area(shutil.copytree(folder, scratch / "plain")) * FOOT**2
    for engine in ("auto", "prt"):
        site = site_for(folder, {"length_unit": "ft", "time_unit": "d"}, capture={"engine": engine})
        results = run(site, scratch / engine)
        (well,) = results.summary["capture"].values()
        print(f"{results.summary['flow']['grid']}, {engine}: {well['recharge_area_m2']:,.0f} m2, for {expected:,.0f}")
        verdict("Off the plain run by", off(well["recharge_area_m2"], expected), 3, "%", at_most=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        voronoi(Path(temporary, "voronoi"))
        if options.folder:
            quadtree(options.folder.resolve(), Path(temporary))
