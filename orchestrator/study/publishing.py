"""Answering a site and its scenarios, and writing everything down."""

import hashlib
import os
import re
import time
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from orchestrator.analysis.answers import Answers
from orchestrator.engines.process import engine_seconds
from orchestrator.engines.programs import TITLES, find_program
from orchestrator.engines.versions import version_of
from orchestrator.folders import file_hash
from orchestrator.progress import log
from orchestrator.report.comparison import merged, scenarios_topic
from orchestrator.report.files import checks_topic, topics_of, write_files, write_summary
from orchestrator.report.inputs import inputs_topic, provenance_topic
from orchestrator.results import FORMAT
from orchestrator.site.keys import flatten
from orchestrator.site.site import Site, files_of
from orchestrator.study.loading import Case
from orchestrator.study.steps import answer, solver_for


class Clock:
    def __init__(self) -> None:
        self.start, self.engine_start = time.perf_counter(), engine_seconds()

    def timing(self) -> dict[str, float]:
        total, engine = time.perf_counter() - self.start, engine_seconds() - self.engine_start
        return {"total_s": round(total, 3), "engine_s": round(engine, 3)}


def publish(
    cases: Sequence[Case], folder: Path, clock: Clock, edit: Callable[[Any], object] | None = None, fit: Any = None
) -> None:
    """`fit` is the calibration that gave the site its values, if there was one."""
    site, model = cases[0].site, cases[0].model
    solver = solver_for(site, model, edit)
    answers = answer(site, model, solver, folder / "engines")
    for note in answers.notes:
        log.warning("%s", note)
    topics, checks = topics_of(answers), list(answers.checks)
    own_topics = list(topics)
    if fit:
        from orchestrator.report.calibration import calibration_topic

        topics.append(calibration_topic(fit, answers))
    if site.uncertainty:
        from orchestrator.calibration.ensemble import run_ensemble
        from orchestrator.report.uncertainty import uncertainty_topic

        topics.insert(1, uncertainty_topic(run_ensemble(answers, solver, folder / "ensemble", fit), answers))
    if len(cases) > 1:
        scenarios = {
            case.name: _scenario(case, index, answers, folder, edit) for index, case in enumerate(cases) if index
        }
        parts = {name: [*topics_of(each), checks_topic(each.checks)] for name, each in scenarios.items()}
        changes = {name: flatten(site.scenarios[name]) for name in scenarios}
        topics.append(scenarios_topic(model, own_topics, parts, changes))
        warned = {check.name for check in checks if check.verdict == "warn"}
        checks += [
            replace(check, name=f"{check.name} (scenario {name})")
            for name, each in scenarios.items()
            for check in each.checks
            if check.verdict == "fail" or (check.verdict == "warn" and check.name not in warned)
        ]
    log.info("Writing the report")
    topics += [checks_topic(checks), inputs_topic(answers), provenance_topic(site, _engines(folder), _hashes(site))]
    write_files(folder, answers, topics, checks)
    headlines = [line for topic in topics for line in topic.headlines]
    summary = {"format": FORMAT, "name": site.name, "answers": headlines, **merged(topics, "summary")}
    write_summary(folder / "results.json", summary | {"timing": clock.timing()})


def _scenario(case: Case, index: int, base: Answers, folder: Path, edit: Callable[[Any], object] | None) -> Answers:
    log.info("Scenario %s", case.name)
    start = base.flow.heads(0) if case.model.shape == base.model.shape else None
    plain = re.sub(
        r"[^a-z0-9]+", "-", unicodedata.normalize("NFKD", case.name.lower()).encode("ascii", "ignore").decode()
    )
    place = folder / "engines" / "scenarios" / f"{index}-{plain[:30]}".rstrip("-")
    return answer(case.site, case.model, solver_for(case.site, case.model, edit), place, start)


def _engines(folder: Path) -> dict[str, str | None]:
    """The version of each program that left a transcript."""
    used = {path.stem for path in folder.rglob("*.log")}
    return {name: version_of(program) for name in TITLES if name in used and (program := find_program(name))}


def _hashes(site: Site) -> dict[str, str]:
    described = site.model_dump_json(exclude_unset=True).encode()
    hashes = {site._path.name: file_hash(site._path)} if site._path else {"site": hashlib.sha256(described).hexdigest()}
    for path in files_of(site):
        same_drive = path.anchor == site._folder.anchor
        name = Path(os.path.relpath(path, site._folder)).as_posix() if same_drive else path.name
        if path.is_file():
            hashes[name] = file_hash(path)
    return hashes
