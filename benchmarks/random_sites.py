"""The checks on seeded random sites: how many apply, whether any fails, and whether planted errors trip them.

Every fourth site has a designed grid, and the others a coarse stated one. Each gets `--errors` of the planted errors,
in turn, and those runs leave out the transport.

Run: python benchmarks/random_sites.py [--first 0] [--count 100] [--errors 1]
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from measure import verdict

from orchestrator import EngineError, InputError, Site
from orchestrator.answers import Answers
from orchestrator.study.steps import answer, prepare, solve, solver_for
from tests.planted_errors import ERRORS
from tests.random_sites import harder_site, without_grid

MOVED = 0.2  # of an answer
LEAST_SHARE = 0.05  # of a well's water; a smaller one is no answer
RANKS = {"not_applicable": 0, "pass": 0, "warn": 1, "fail": 2}


@dataclass
class Trial:
    seed: int
    designed: bool
    refusal: str = ""
    analytic_counts: list[int] = field(default_factory=list)  # that apply, for each well
    verdicts: Counter = field(default_factory=Counter)  # of the comparisons, by kind and verdict
    errors: list[tuple[str, str]] = field(default_factory=list)  # each with what came of it
    lines: list[str] = field(default_factory=list)


def answered(site: Site) -> Answers:
    model = prepare(site)
    solver = solver_for(site, model)
    with tempfile.TemporaryDirectory() as folder:
        return answer(site, model, solver, solve(model, solver, Path(folder)), Path(folder))


def figures(answers: Answers) -> dict[tuple, float]:
    found: dict[tuple, float] = {}
    for well, capture in answers.captures.items():
        found |= {(well, "zone", days): zone.area for days, zone in capture.zones.items()}
        found |= {(well, "source", name): share for name, share in capture.sources.items() if share > LEAST_SHARE}
        found |= {(well, "hazard", name): travel.fastest_d or 0 for name, travel in capture.hazards.items()}
        found[well, "age"] = capture.age(0.5)
    return found


def ranks(answers: Answers) -> dict[str, int]:
    return {check.name: RANKS[check.verdict] for check in answers.checks if check.kind != "plausibility"}


def outcome(sound: Answers, faulty: Answers) -> str:
    """A check counts only if its verdict is worse than in the sound run."""
    after = figures(faulty)
    for capture in faulty.captures.values():
        after |= {(capture.name, "source", name): share for name, share in capture.sources.items()}
    if not any(abs(after.get(key, 0) - value) > MOVED * value for key, value in figures(sound).items()):
        return "harmless"
    before = ranks(sound)
    return "caught" if any(rank > before.get(name, 0) for name, rank in ranks(faulty).items()) else "missed"


def trial(seed: int, error_count: int) -> Trial:
    found = Trial(seed, designed=seed % 4 == 1)
    with tempfile.TemporaryDirectory() as folder:
        tables = harder_site(seed, Path(folder))
        site = Site(**(without_grid(tables) if found.designed else tables))
        try:
            sound = answered(site)
        except (EngineError, InputError) as error:
            found.refusal = str(error)
            return found
        comparisons = [check for check in sound.checks if check.kind != "plausibility"]
        applied = [check for check in comparisons if check.kind == "analytic" and check.verdict != "not_applicable"]
        found.analytic_counts = [sum(check.well == well for check in applied) for well in sound.captures]
        found.verdicts.update((check.kind, check.verdict) for check in comparisons)
        found.lines += [check.note for check in sound.checks if check.id == "checks_made"]
        for check in comparisons:
            if check.verdict == "fail" or (check.verdict == "warn" and (found.designed or check.kind != "analytic")):
                found.lines.append(f"{check.verdict}: {check.name}: {check.model or 0:.4g}, {check.expected or 0:.4g}")
        for turn in range(error_count):
            error = ERRORS[(seed * error_count + seed // len(ERRORS) + turn) % len(ERRORS)]
            try:
                with error():
                    result = outcome(sound, answered(site.with_changes({"transport": None})))
            except (EngineError, InputError):
                result = "stopped"
            found.errors.append((error.__name__, result))
    return found


def timed_trial(seed: int, error_count: int) -> Trial:
    start = time.perf_counter()
    found = trial(seed, error_count)
    told = [found.refusal, *found.lines, *(f"{name} {result}" for name, result in found.errors)]
    seconds = time.perf_counter() - start
    print(f"{seed:4} {seconds:5.0f} s {found.analytic_counts} {'; '.join(filter(None, told))}", flush=True)
    return found


def summarise(trials: list[Trial]) -> None:
    print(f"{sum(bool(each.refusal) for each in trials)} of {len(trials)} sites were refused, with a reason.")
    for designed in (True, False):
        verdicts = sum((each.verdicts for each in trials if each.designed == designed), Counter())
        print("Designed grids:" if designed else "Stated grids:", dict(sorted(verdicts.items())))
    counts = [count for each in trials for count in each.analytic_counts]
    covered = sum(count >= 3 for count in counts)
    verdict(f"Wells with three analytic comparisons, {covered} of {len(counts)}", 100 * covered / len(counts), 95, "%")
    failing = sum(any(result == "fail" for _, result in each.verdicts) for each in trials)
    verdict("Sites with a failing check", failing, 0, "sites", at_most=True)
    results = Counter(pair for each in trials for pair in each.errors)
    for error in ERRORS:
        print(
            f"{error.__name__:15}",
            {result: count for (name, result), count in results.items() if name == error.__name__},
        )
    caught, missed = (sum(results[error.__name__, result] for error in ERRORS) for result in ("caught", "missed"))
    if caught + missed:
        verdict(f"Harmful errors caught, {caught} of {caught + missed}", 100 * caught / (caught + missed), 95, "%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--errors", type=int, default=1)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor() as pool:
        summarise(list(pool.map(partial(timed_trial, error_count=options.errors), seeds)))
