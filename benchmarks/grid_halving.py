"""How the zones and sources of seeded random sites change when every designed cell is halved.

Run: python benchmarks/grid_halving.py [--first 300] [--count 30]
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measure import verdict

sys.path.insert(0, str(Path(__file__).parents[1]))

from orchestrator import EngineError, InputError, Site
from orchestrator.model.solution import pumped_rates
from orchestrator.study.steps import prepare, solve, solver_for
from orchestrator.tracking.capture import capture_zones, zone_name
from tests.random_sites import random_site, without_grid

MOST_AREA_CHANGE = 5  # percent
MOST_SHARE_CHANGE = 3  # points
TIME_LIMIT = "4 min"  # for one engine run; a site that needs more counts as a miss


def captures_of(site: Site, folder: Path) -> tuple[int, dict]:
    model = prepare(site)
    solver = solver_for(site, model)
    step = solve(model, solver, folder).steady
    times = sorted(map(float, site.capture.times))
    return model.solved_count, capture_zones(model, step, list(pumped_rates(step)), times, folder, solver.seconds)


def largest_changes(designed: dict, halved: dict) -> tuple[tuple[float, str], tuple[float, str]]:
    """Of an area in percent and of a share in points, each with what it is of."""
    if designed.keys() != halved.keys():
        return (100.0, "a well runs dry on one grid"), (100.0, "")
    areas = [(0.0, "")]
    shares = [(0.0, "")]
    for name, capture in designed.items():
        for days, zone in capture.zones.items():
            change = 100 * abs(halved[name].zones[days].area / zone.area - 1)
            areas.append((change, f"{name}, {zone_name(days)} of {zone.area:,.0f} m2"))
        for source in capture.sources | halved[name].sources:
            change = 100 * abs(halved[name].sources.get(source, 0) - capture.sources.get(source, 0))
            shares.append((change, f"{name}, {source}"))
    return max(areas), max(shares)


def trial(seed: int) -> tuple[bool, str]:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        site = Site(**without_grid(random_site(seed, folder)), flow={"time_limit": TIME_LIMIT})
        try:
            cells, designed = captures_of(site, folder / "designed")
            _, halved = captures_of(site.with_changes({"grid.halvings": 1}), folder / "halved")
        except (EngineError, InputError) as error:
            return False, f"{seed}: {error}"
    (area, of_area), (share, of_share) = largest_changes(designed, halved)
    holds = area < MOST_AREA_CHANGE and share < MOST_SHARE_CHANGE
    changes = f"{area:.1f}% ({of_area}), {share:.1f} points ({of_share})"
    return holds, f"{seed}: {cells:,} cells, {time.perf_counter() - start:.0f} s; {changes}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=300)
    parser.add_argument("--count", type=int, default=30)
    options = parser.parse_args()
    held = 0
    with ProcessPoolExecutor() as pool:
        for holds, line in pool.map(trial, range(options.first, options.first + options.count)):
            held += holds
            print("holds  " if holds else "CHANGES", line, flush=True)
    verdict("Sites that hold", held, 0.9 * options.count, "sites")
