"""How long a fit takes, on synthetic readings with 3 mm of noise. Run: python benchmarks/pumptest.py"""

import sys
import time

import numpy as np

from orchestrator.analytic.delayed_yield import neuman
from orchestrator.analytic.pumping import Pumping, Readings
from orchestrator.analytic.type_curves import fit_aquifer_test
from orchestrator.analytic.wells import hantush, theis

RATE, TRANSMISSIVITY, THICKNESS, DISTANCE = 500, 200, 20, 10


def cases(days):
    """Label, model, drawdown, the pumped well, the depth observed, and the seconds allowed for 1,000 readings."""
    aquifer = RATE, TRANSMISSIVITY, 1e-3
    plain, screen = Pumping([RATE]), {"screen": (12, 20), "depth": 15.0}
    screened = Pumping([RATE], screens=[(12, 20, 1)])
    radii = {"well_radius": 0.1, "casing_radius": 0.1}

    def vertical(specific_yield, **geometry):
        nodes = np.geomspace(days[0], days[-1], 300)
        exact = neuman(*aquifer, specific_yield, DISTANCE, nodes, thickness=THICKNESS, anisotropy=5, **geometry)
        return np.interp(np.log(days), np.log(nodes), exact)

    yield "theis", "theis", theis(*aquifer, DISTANCE, days), plain, None, 1
    yield "cooper-jacob", "cooper-jacob", theis(*aquifer, DISTANCE, days), plain, None, 1
    yield "hantush", "hantush", hantush(*aquifer, 300, DISTANCE, days), plain, None, 1
    yield "partial-penetration", "partial-penetration", vertical(0, **screen), screened, 15.0, 1
    yield "neuman", "neuman", vertical(0.15), plain, None, 5
    stored = Pumping([RATE], screens=screened.screens, **radii)
    yield "neuman, screen and well storage", "neuman", vertical(0.15, **screen, **radii), stored, 15.0, 5


def main():
    missed = False
    print(f"{'Model':32}{'Readings':>9}{'Seconds':>9}{'Error in T':>12}")
    for days in (np.geomspace(1e-4, 3, 1000), np.linspace(3e-5, 3, 100_000)):
        noise = np.random.default_rng(0).normal(0, 0.003, len(days))
        for label, model, drawdown, pumping, depth, allowed in cases(days):
            start = time.perf_counter()
            fit = fit_aquifer_test(model, [Readings(days, drawdown + noise, DISTANCE, depth)], pumping, THICKNESS)
            seconds = time.perf_counter() - start
            slow = len(days) == 1000 and seconds > allowed
            error = fit.parameters["transmissivity"].value / TRANSMISSIVITY - 1
            print(f"{label:32}{len(days):9}{seconds:9.2f}{error:12.2%}" + f"  over the {allowed} s allowed" * slow)
            missed |= slow
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
