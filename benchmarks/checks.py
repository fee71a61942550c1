"""What the checks add to a run's time, from the site file to the report.

Each site runs in turn as it is, and with no check, no twin and no swept volume. The quickest of the repeats counts.

Run: python benchmarks/checks.py [--repeats 2] [SITE ...]
"""

import argparse
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

from measure import measured, verdict

MODELS = Path(__file__).parents[1] / "models"
CHECKS = ("study.steps.guarded", "tracking.capture._add_swept_volumes", "tracking.dated_zones._add_swept_volumes")


def run_once(site: str, checked: bool) -> None:
    from orchestrator import run

    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        for name in () if checked else CHECKS:
            stack.enter_context(patch(f"orchestrator.{name}", return_value=[]))
        run(site, folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sites", nargs="*", default=[MODELS / name for name in ("tutorial", "haslemoen", "elverum", "vargarda")]
    )
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--once", choices=("with", "without"), help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.once:
        run_once(options.sites[0], options.once == "with")
        sys.exit()
    for site in options.sites:
        seconds: dict[str, list[float]] = {"with": [], "without": []}
        for way in [*seconds] * options.repeats:
            seconds[way].append(measured(sys.executable, __file__, site, "--once", way).seconds)
        checked, unchecked = map(min, seconds.values())
        title = f"{Path(site).name}, {checked:.1f} s against {unchecked:.1f} s"
        verdict(title, 100 * (checked / unchecked - 1), 20, "% more", at_most=True)
