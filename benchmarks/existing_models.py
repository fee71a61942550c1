"""Other people's MODFLOW models, each from `esker init --from` to a report, in one table.

Run: python benchmarks/existing_models.py FOLDER
Every name file under FOLDER is a model. Where one declares no units, metres and days are stated for it.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from measure import ESKER, verdict

from orchestrator import Results
from orchestrator.existing.survey import is_mf6, name_files_under
from orchestrator.runtime.pinned import older_modflow6
from orchestrator.runtime.programs import require_program

NO_UNIT = re.compile(r'(?m)^# (length|time)_unit = ""')
NO_ZONES = re.compile(r"no (maps or )?zones", re.IGNORECASE)
ASSUMED_UNITS = {"length": "m", "time": "d"}
SAME_BUDGET = 0.1  # %
STOPPED = "Stopped after"
SHOWN = 110  # characters of a reason


def printed(*command: object, folder: Path, seconds: float) -> str:
    try:
        options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.run(list(map(str, command)), cwd=folder, timeout=seconds, **options).stdout.decode(
            "utf-8", "replace"
        )
    except subprocess.TimeoutExpired:
        return f"{STOPPED} {seconds:g} s"


def bare_engine_runs(name_file: Path, scratch: Path, seconds: float) -> bool | None:
    """None if it takes too long to tell."""
    folder = shutil.copytree(name_file.parent, scratch / "bare")
    if is_mf6(name_file):
        commands = [[require_program("mf6")], [older_modflow6()]]
    else:
        is_nwt = re.search(r"(?im)^\s*(NWT|UPW)\s", name_file.read_text(encoding="latin-1"))
        commands = [[require_program("mfnwt" if is_nwt else "mf2005"), name_file.name]]
    for command in commands:
        said = printed(*command, folder=folder, seconds=seconds)
        if said.startswith(STOPPED):
            return None
        if "normal termination" in said.lower():
            return True
    return False


def trial(name_file: Path, options: argparse.Namespace) -> dict:
    row: dict = {"model": name_file.relative_to(options.folder).as_posix().removesuffix("/mfsim.nam")}
    with tempfile.TemporaryDirectory() as temporary:
        scratch = options.keep / row["model"].replace("/", "_") if options.keep else Path(temporary)
        row["bare"] = bare_engine_runs(name_file, scratch, options.seconds / 10)
        if row["bare"] is None:
            return row
        esker = partial(printed, *ESKER, folder=scratch, seconds=options.seconds)
        said = esker("init", "site", "--from", name_file.resolve())
        if (site := scratch / "site" / "site.toml").exists():
            stated = NO_UNIT.sub(lambda gap: f'{gap[1]}_unit = "{ASSUMED_UNITS[gap[1]]}"', site.read_text("utf-8"))
            site.write_text(stated, "utf-8")
            said = esker("run", "site", "--workers", 1)
        row["traceback"] = "Traceback" in said
        row["report"] = (site.parent / "results" / "report.html").exists()
        if row["report"]:
            return row | figures(Results(site.parent / "results"))
    return row | {"remark": " ".join(said.split())[-SHOWN:]}


def figures(results: Results) -> dict:
    checks = results.checks
    listed = checks[checks.id == "listed_budget"].iloc[0]
    reasons = [note for note in results.summary["repairs"] if NO_ZONES.search(note)]
    return {
        "off_listing": 0 if "no water moves" in listed.note else listed.model,
        "pumps": results.summary["flow"]["budget_m3_d"].get("wells", {}).get("out", 0) > 0,
        "zones": len(results.summary.get("capture", {})),
        "excused": bool(reasons),
        "remark": "; ".join([*dict.fromkeys(checks.id[checks.verdict == "fail"]), *reasons])[:SHOWN],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=600, help="for Esker; the bare engine gets a tenth")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="an empty folder for the sites and their results")
    options = parser.parse_args()
    with ThreadPoolExecutor(options.workers) as pool:
        everything = pd.DataFrame(pool.map(partial(trial, options=options), name_files_under(options.folder)))
    table = everything[everything.bare.eq(True)]
    print(everything.to_string(index=False, na_rep="", float_format="{:.2g}".format))
    reported = table[table.report.astype(bool)]
    pumping = reported[reported.pumps.astype(bool)]
    print(f"The bare engine runs {len(table)} of {len(everything)}, and {len(reported)} get a report.")
    print(f"Of those that it refuses, {(everything.bare.eq(False) & everything.report.eq(True)).sum()} get one too.")
    print(f"Of the {len(pumping)} that pump, {(pumping.zones > 0).sum()} get zones.")
    verdict("Neither zones nor a reason", (pumping.zones + pumping.excused == 0).sum(), 0, "models", at_most=True)
    verdict("With a report", 100 * len(reported) / len(table), 95, "%")
    verdict("Off the listing's budget", (~(reported.off_listing <= SAME_BUDGET)).sum(), 0, "models", at_most=True)
    verdict("Tracebacks", everything.traceback.eq(True).sum(), 0, "models", at_most=True)
