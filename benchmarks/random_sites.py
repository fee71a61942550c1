"""Runs seeded random sites, and counts those that balance, those that get a diagnosis, and any false verdicts.

python benchmarks/random_sites.py [FIRST LAST]
"""

import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from orchestrator import EngineError, InputError, Site, run
from tests.random_sites import random_site


def outcome(seed: int) -> tuple[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            summary = run(Site(**random_site(seed, Path(folder))), Path(folder) / "results").summary
        except (EngineError, InputError) as error:
            return "diagnosed", str(error)
        except Exception:
            return "traceback", traceback.format_exc()
    diagnostics = [
        f"{check['verdict']}: {check['name']}: {check['model']:.4g} against {check['expected']:.4g}"
        for check in summary["checks"]
        if check["verdict"] == "fail"
        or (check["verdict"] == "warn" and (check["tolerance"] or "particle" in check["name"]))
    ]
    failed = any(check["verdict"] == "fail" for check in summary["checks"])
    balanced = abs(summary["flow"]["discrepancy_percent"]) <= 0.1
    diagnostics += [note for note in summary["repairs"] if "sturdier" in note]
    return "failed a check" if failed else "balanced" if balanced else "unbalanced", "; ".join(diagnostics)


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:] or (0, 99))
    counts: Counter[str] = Counter()
    for seed in range(first, last + 1):
        start = time.perf_counter()
        kind, detail = outcome(seed)
        counts[kind] += 1
        print(f"{seed:3} {time.perf_counter() - start:5.1f} s  {kind}  {detail}", flush=True)
    print(dict(counts))
