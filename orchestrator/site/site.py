"""A whole site, and how it is read from a file."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self, get_args, get_origin

from pydantic import AfterValidator, BeforeValidator, PrivateAttr, ValidationError

from orchestrator.errors import InputError, Problem, Problems
from orchestrator.site.base import Name, Section, base_folder, invalid
from orchestrator.site.boreholes import Boreholes
from orchestrator.site.calibration import Calibration, Uncertainty
from orchestrator.site.diagnosis import describe, patched
from orchestrator.site.existing import Existing
from orchestrator.site.file import read_tables, site_file
from orchestrator.site.ground import Domain, GridDesign, Unit
from orchestrator.site.keys import flatten, set_value, suggestion, walk
from orchestrator.site.observations import Observations
from orchestrator.site.questions import Capture, FlowSettings, Hazard, Time
from orchestrator.site.regimes import Regimes
from orchestrator.site.stresses import Boundary, Drain, FixedHead, GeneralHead, Recharge, River, Well
from orchestrator.site.transport import Transport

FORMAT = 1


class SiteError(InputError):
    """A site with faulty keys. `remainder` is what is left without them, so that it can be checked further."""

    remainder: "Site | None" = None


def _known_format(number: int) -> int:
    if number != FORMAT:
        raise invalid(f"is {number}, but this Esker reads format {FORMAT}", "Upgrade Esker, or correct the number.")
    return number


def _projected(text: str) -> str:
    import pyproj

    remedy = 'Give a projected system in metres, such as "EPSG:3006" (Sweden) or "EPSG:25833" (Norway).'
    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise invalid(f'"{text}" is not a known coordinate system', remedy) from None
    units = {axis.unit_name for axis in crs.axis_info[:2]}
    if not crs.is_projected or units != {"metre"}:
        raise invalid(f"{crs.name} has coordinates in {'degrees' if crs.is_geographic else units.pop()}", remedy)
    return text


class Site(Section):
    """Everything that Esker needs to know about a site. Sections may be given as dictionaries."""

    format: Annotated[int, AfterValidator(_known_format)] = FORMAT
    """The version of the file format."""
    name: Name = "Site"
    """The title of the report."""
    description: str = ""
    """A few lines for the report: the purpose, the sources of the data, what is assumed."""
    crs: (
        Annotated[
            str, BeforeValidator(lambda code: f"EPSG:{code}" if type(code) is int else code), AfterValidator(_projected)
        ]
        | None
    ) = None
    """The coordinate system: projected, in metres. Leave it out for a local sketch."""
    existing: Existing | None = None
    domain: Domain | None = None
    grid: GridDesign | None = None
    units: list[Unit] = []
    boreholes: Boreholes | None = None
    recharge: Recharge | None = None
    fixed_heads: list[FixedHead] = []
    rivers: list[River] = []
    drains: list[Drain] = []
    general_heads: list[GeneralHead] = []
    wells: list[Well] = []
    hazards: list[Hazard] = []
    flow: FlowSettings = FlowSettings()
    time: Time | None = None
    capture: Capture | None = None
    transport: Transport | None = None
    regimes: Regimes | None = None
    observations: Observations = Observations()
    calibration: Calibration = Calibration()
    uncertainty: Uncertainty | None = None
    scenarios: dict[Name, dict[str, Any]] = {}
    """For each scenario, the keys to change and their values."""

    _path: Path | None = PrivateAttr(None)
    _folder: Path = PrivateAttr(default_factory=lambda: base_folder.get() or Path.cwd())

    def __init__(self, /, **tables: Any) -> None:
        try:
            super().__init__(**tables)
        except ValidationError as error:
            failure = SiteError(*describe(error, tables, Site))
            try:
                if (rest := patched(error, tables)) != tables:
                    failure.remainder = Site(**rest)
            except SiteError as further:
                failure.remainder = further.remainder
            raise failure from None

    @classmethod
    def load(cls, path: str | os.PathLike, changes: Mapping[str, Any] | None = None) -> Self:
        """Read a site file, or the site.toml of a folder. `changes` maps keys such as "units.sand.k" to values."""
        path = site_file(path)
        return cls._from_tables(read_tables(path), changes or {}, path.parent, path)

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy in which each key, such as "recharge.rate", has a new value."""
        return self._from_tables(self.model_dump(exclude_unset=True), changes, self._folder, self._path)

    @classmethod
    def _from_tables(cls, tables: dict, changes: Mapping[str, Any], folder: Path, path: Path | None) -> Self:
        problems = Problems()
        for key, value in flatten(changes).items():
            with problems.at():
                set_value(tables, key, value)
        token = base_folder.set(folder)
        try:
            site = cls(**tables)
        except SiteError as error:
            error.args = error.problems = (*problems.found, *error.problems)
            raise
        finally:
            base_folder.reset(token)
        problems.raise_if_any()
        site._path = path
        return site


def _lists_boundaries(annotation: object) -> bool:
    return get_origin(annotation) is list and issubclass(get_args(annotation)[0], Boundary)


BOUNDARY_KINDS = tuple(key for key, field in Site.model_fields.items() if _lists_boundaries(field.annotation))


def boundaries_of(site: Site) -> Iterator[tuple[str, Boundary]]:
    return ((kind, boundary) for kind in BOUNDARY_KINDS for boundary in getattr(site, kind))


def files_of(site: Site) -> list[Path]:
    """Every file that the site names."""
    return sorted({value for _, value in walk(site) if isinstance(value, Path)})


def inconsistencies(site: Site) -> list[Problem]:
    """The problems that lie between sections, and need no map to be seen."""
    problems = Problems()
    for key in ("domain", "grid", "units"):
        if not getattr(site, key) and not site.existing:
            problems.add(key, "is missing", "Add it; `esker init DIR` writes an example.")
    for key in ("domain", "grid", "units", "boreholes", "recharge", *BOUNDARY_KINDS, "wells", "time"):
        if getattr(site, key) and site.existing:
            problems.add(key, "comes from the model under [existing]", "Remove one of the two.")
    lists = [(key, items) for key, items in walk(site) if isinstance(items, list) and key not in BOUNDARY_KINDS]
    for key, items in lists:
        for name, count in Counter(item.name for item in items if hasattr(item, "name")).items():
            if count > 1:
                problems.add(f"{key}.{name}", "the name is used twice", "Give each its own name.")
    sources, unit_names = {"recharge"}, [unit.name for unit in site.units]
    for kind, boundary in boundaries_of(site):
        if boundary.name in sources:
            problems.add(f"{kind}.{boundary.name}", "another source of water has this name", "Rename it.")
        sources.add(boundary.name)
        for name in set(getattr(boundary, "units", None) or ()) - set(unit_names):
            problems.add(f"{kind}.{boundary.name}.units", f'no unit is named "{name}"', suggestion(name, unit_names))
    for well in site.wells:
        if well.name in sources:
            problems.add(f"wells.{well.name}", "a source of water has this name", "Rename one of them.")
    for unit in site.units:
        floored = unit is site.units[-1] and site.domain and site.domain.base is not None
        if unit.bottom is None and unit.thickness is None and not (site.boreholes or floored):
            key = f"units.{unit.name}"
            remedy = "Give a bottom or a thickness, or add [boreholes]."
            problems.add(key, "has no base", remedy, symptom_of=[f"{key}.*"])
    if site.domain and len(sources) == 1:
        message = "the site has no outlet, so a steady state does not exist"
        remedy = "Add a fixed head, a river, a drain or a general head."
        problems.add(BOUNDARY_KINDS[0], message, remedy, symptom_of=[f"{kind}*" for kind in BOUNDARY_KINDS])
    if site.capture and site.capture.date and not (site.time or site.existing):
        problems.add("capture.date", "has no meaning in steady flow", "Remove it, or add [time].")
    if site.observations.concentrations and not site.transport:
        problems.add("observations.concentrations", "has nothing to be compared with", "Remove it, or add [transport].")
    return problems.found
