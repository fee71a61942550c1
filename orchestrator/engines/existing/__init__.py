"""MODFLOW models that users already have: read for their layout, and run from a copy of their own files."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orchestrator.engines.existing.survey import survey

if TYPE_CHECKING:
    from orchestrator.engines.solve import Solver
    from orchestrator.model.model import Model
    from orchestrator.site.site import Site


def input_files(site: "Site") -> list[Path]:
    """Every file that the site's existing model reads."""
    return sorted(set(survey(site.existing.path).sources.values())) if site.existing else []


def load_existing(site: "Site") -> "Model":
    """The model in metres and days. No engine runs, and every problem that can be found is raised at once."""
    from orchestrator.engines.existing.loading import load

    return load(site)


def existing_solver(model: "Model", seconds: float, edit: Callable[[Any], object] | None = None) -> "Solver":
    from orchestrator.engines.existing.solver import ExistingSolver

    return ExistingSolver(model.native.engine, seconds, edit)


def starter_text(name_file: Path, folder: Path) -> str:
    """A commented site file for this model, to be kept in `folder`."""
    from orchestrator.engines.existing.starter import site_text

    return site_text(name_file, folder)
