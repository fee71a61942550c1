"""An ensemble at Vårgårda on one dask worker and on two: processes of one thread each, on loopback."""

import argparse
import sys
import tempfile
from pathlib import Path

from calibration_ensemble import uncertain_site
from measure import verdict, watched

sys.path.insert(0, str(Path(__file__).parents[1]))

from orchestrator.runtime.cluster import workers_at
from orchestrator.study.steps import answer, prepare, solver_for
from orchestrator.uncertainty.ensemble import run_ensemble
from tests.calibration.clusters import LoopbackCluster

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell-size", type=float, default=20)
    parser.add_argument("--members", type=int, default=24)
    options = parser.parse_args()
    site = uncertain_site(options.cell_size, options.members)
    solver = solver_for(site, model := prepare(site))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        answers = answer(site, model, solver, solver.solve(model, folder / "flow"), folder)
        cluster, seconds, areas = LoopbackCluster(folder), [], []
        try:
            for count in (1, 2):
                cluster.grow_to(count)
                with workers_at(cluster.address, None) as workers:
                    workers.client.run(exec, "import flopy, orchestrator.uncertainty.members")  # as after a first job
                    with watched() as usage:
                        members = run_ensemble(answers, solver, folder, None, workers).members
                print(f"{count} worker{'s' * (count > 1)}: {usage}", flush=True)
                seconds.append(usage.seconds)
                areas.append(
                    [zone.area for each in members for well in each.captures.values() for zone in well.zones.values()]
                )
        finally:
            cluster.close()
    print(f"The zones differ by {max(abs(one - two) for one, two in zip(*areas, strict=True)):g} m2 at most")
    verdict("Two workers against one", seconds[0] / seconds[1], 1.7)
