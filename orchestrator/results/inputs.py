"""What went in: the repairs made to the site, and the versions and files used."""

import platform
from importlib import metadata

from orchestrator.answers import Answers
from orchestrator.results.findings import Findings

_LIBRARIES = ("flopy", "pyemu", "numpy", "scipy", "pandas", "shapely", "geopandas", "rasterio", "gstools")
_MOST_LEFT_OUT = 80  # holes; the ground is built again for each


def input_findings(answers: Answers) -> Findings:
    findings = Findings({"repairs": [*answers.model.repairs, *answers.notes]})
    ground = answers.model.ground
    if ground is not None:
        holes = int(ground.logs["id"].nunique())
        left_out = ground.honoured_left_out() if holes <= _MOST_LEFT_OUT else None
        findings.summary["boreholes"] = {"holes": holes, "honoured_share": ground.honoured, "left_out_share": left_out}
        findings.tables["borehole_misfits"] = ground.misfits
    return findings


def provenance_findings(engines: dict[str, str | None], hashes: dict[str, str], fingerprint: str | None) -> Findings:
    provenance = {
        "esker": metadata.version("esker"),
        "python": platform.python_version(),
        "libraries": {name: metadata.version(name) for name in _LIBRARIES},
        "engines": engines,
        "inputs": hashes,
        "fingerprint": fingerprint,
    }
    return Findings({"provenance": provenance})
