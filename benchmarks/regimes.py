"""Classing a synthetic flow field of the size of the Latvian model, 1900 x 1200 x 27, read a layer at a time.

Run: python benchmarks/regimes.py [--scale 0.1]. At full size it needs 1.3 GB of temporary disk space.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import measured, verdict

from orchestrator.flow.regimes import METHODS, aquifer_fluxes, class_areas
from orchestrator.mesh.rectangular import RectangularMesh
from orchestrator.model.model import Model, Patch
from orchestrator.model.solution import Step, Term
from orchestrator.site.regimes import Regimes

LAYERS, CELL, THICKNESS = 27, 250.0, 20.0
K = np.where(np.arange(LAYERS) % 2, 1e-4, 10.0)  # aquifers and aquitards by turns
FIELDS = ("bottoms", "heads", "lateral", "downward")


class OnDisk:
    """A layered array in single precision, as MODFLOW-2005 saves it."""

    def __init__(self, path):
        self.path = path

    def __getitem__(self, layer):
        size = self.path.stat().st_size // (4 * LAYERS)
        return np.fromfile(self.path, np.float32, size, offset=4 * size * layer)


def write_field(folder, plan):
    """Hills in the heads that fade with depth, and the flows that Darcy's law gives between the cells."""
    y, x = np.ogrid[: plan[0], : plan[1]]
    hills = np.sin(x / 40) * np.cos(y / 55)
    for layer in range(LAYERS):
        heads, below = (60 + 0.02 * x + 30 * hills * np.exp(-at / 8) for at in (layer, layer + 1))
        lateral = -K[layer] * THICKNESS * np.r_[np.diff(heads, axis=1).ravel(), np.diff(heads, axis=0).ravel()]
        lower = (heads - below) * CELL**2 * 2 * K.min() / THICKNESS * (layer < LAYERS - 1)
        for name, values in zip(FIELDS, (0 * heads - THICKNESS * (layer + 1), heads, lateral, lower), strict=True):
            with (folder / name).open("ab") as file:
                values.astype(np.float32).tofile(file)


def classify(folder, plan):
    bottoms, *flows = (OnDisk(folder / name) for name in FIELDS)
    grid, asked = RectangularMesh(np.full(plan[1], CELL), np.full(plan[0], CELL)), Regimes()
    step = Step(*flows, [Term("recharge", "recharge", np.arange(grid.areas.size), grid.areas.ravel() * 2e-4)])
    model = Model(
        **dict.fromkeys(("crs", "domain", "timeline")),
        mesh=grid,
        top=np.zeros(grid.cell_count),
        bottoms=bottoms,
        active=np.broadcast_to(True, (LAYERS, grid.cell_count)),
        confined=np.ones(LAYERS, bool),
        units=tuple(map(str, range(LAYERS))),
        layer_units=np.arange(LAYERS),
        unit_fractions=[{layer: np.ones(1)} for layer in range(LAYERS)],
        properties={"k": [[Patch((), np.broadcast_to(k, grid.cell_count))] for k in K]},
        values={},
    )
    for unit in range(LAYERS):
        fluxes = aquifer_fluxes(model, step, [unit], asked.aquitard_k)
        areas = {method: class_areas(fluxes.classes(method, asked), model) for method in METHODS}
        print(f"Layer {unit + 1}, km2:", {name: round(area / 1e6) for name, area in areas["sole"].items() if area})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="of the number of rows and of columns")
    parser.add_argument("--classify", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    plan = round(1200 * options.scale), round(1900 * options.scale)
    if options.classify:
        return classify(options.classify, plan)
    with tempfile.TemporaryDirectory(prefix="esker-") as folder:
        write_field(Path(folder), plan)
        usage = measured(sys.executable, __file__, "--scale", options.scale, "--classify", folder)
    print(*usage.printed.splitlines()[-3:], f"{plan[1]} x {plan[0]} x {LAYERS} cells, four methods", sep="\n")
    verdict("time", usage.seconds, 60, "s", at_most=True)
    verdict("memory", usage.gigabytes, 2, "GB", at_most=True)


if __name__ == "__main__":
    main()
