"""A whole site, and how it is read from a file."""

import copy
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
)

from orchestrator.errors import InputError, Problem, Problems
from orchestrator.site.base import Name, Section, base_folder, invalid
from orchestrator.site.boreholes import Boreholes
from orchestrator.site.calibration import Calibration, Uncertainty
from orchestrator.site.changes import REMOVE, Fitted, set_value
from orchestrator.site.description import site_html
from orchestrator.site.diagnosis import describe, patched
from orchestrator.site.each import with_part
from orchestrator.site.existing import Existing
from orchestrator.site.file import read_tables, site_file
from orchestrator.site.ground import Domain, Grid, Unit
from orchestrator.site.keys import flatten, suggestion, walk
from orchestrator.site.limits import check_tables
from orchestrator.site.objects import as_written
from orchestrator.site.observations import Observations
from orchestrator.site.protection import Protection
from orchestrator.site.questions import Capture, FlowSettings, Hazard, Time
from orchestrator.site.regimes import Regimes
from orchestrator.site.report import Report
from orchestrator.site.streams import Stream
from orchestrator.site.stresses import Boundary, Drain, FixedHead, GeneralHead, Recharge, River, Well
from orchestrator.site.templates import Expansion, RowNames, collapse, expand, templates_of
from orchestrator.site.transport import Transport
from orchestrator.site.values import Quantity
from orchestrator.site.well_choice import CHOICE, chosen_wells, written_choice

FORMAT = 1

_GROUND_SECTIONS = ("domain", "units")  # needed unless the site has an existing model


class SiteError(InputError):
    """A site with faulty keys. `remainder` is what is left without them, so that it can be checked further."""

    remainder: "Site | None" = None


def _known_format(number: int) -> int:
    if number != FORMAT:
        raise invalid(f"is {number}, but this Esker reads format {FORMAT}", "Upgrade Esker, or correct the number.")
    return number


def _number_as_epsg(code: object) -> object:
    return f"EPSG:{code}" if type(code) is int else code


def _projected(text: str) -> str:
    import pyproj

    remedy = 'Give a projected system in metres, such as "EPSG:3006" (Sweden) or "EPSG:25833" (Norway).'
    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise invalid(f'"{text}" is not a known coordinate system', remedy) from None
    units = {axis.unit_name for axis in crs.axis_info[:2]}
    if not crs.is_projected or units != {"metre"}:
        unit = "degrees" if crs.is_geographic else units.pop()
        raise invalid(f"{crs.name} has coordinates in {unit}", remedy)
    return text


class Site(Section):
    """Everything that Esker needs to know about a site. A section is an object such as `Well`, or a dictionary."""

    format: Annotated[int, AfterValidator(_known_format)] = FORMAT
    """The version of the file format."""
    name: Name = "Site"
    """The title of the report."""
    description: str = ""
    """A few lines for the report: the purpose, the sources of the data, what is assumed."""
    crs: Annotated[str, BeforeValidator(_number_as_epsg), AfterValidator(_projected)] | None = None
    """The coordinate system: projected, in metres. Leave it out for a local sketch."""
    existing: Existing | None = None
    domain: Domain | None = None
    grid: Grid | None = None
    units: list[Unit] = []
    boreholes: Boreholes | None = None
    recharge: Recharge | None = None
    fixed_heads: list[FixedHead] = []
    rivers: list[River] = []
    streams: list[Stream] = []
    drains: list[Drain] = []
    general_heads: list[GeneralHead] = []
    wells: list[Well] = []
    hazards: list[Hazard] = []
    flow: FlowSettings = FlowSettings()
    time: Time | None = None
    capture: Capture | None = None
    protection: list[Protection] = []
    transport: Transport | None = None
    regimes: Regimes | None = None
    observations: Observations = Observations()
    calibration: Calibration = Calibration()
    uncertainty: Uncertainty | None = None
    report: Report = Report()
    scenarios: dict[Name, dict[str, Any]] = {}
    """For each scenario, the keys to change and their values. The value "<remove>" leaves a key out."""

    _path: Path | None = PrivateAttr(None)
    _folder: Path = PrivateAttr(default_factory=lambda: base_folder.get() or Path.cwd())
    _well_choice: tuple[object, object] | None = PrivateAttr(None)  # `capture.wells` as written, and as names

    def __init__(self, /, **tables: Any) -> None:
        """`tables` are the top-level keys and sections of a site file; docs/site-file.md gives each with its unit."""
        check_tables(tables, "site")
        tables = as_written({key: part for key, part in tables.items() if part is not None})
        expansion = expand(tables, Site)
        choice = written_choice(tables)
        chosen = _chosen_wells(expansion)
        if chosen is not choice:
            expansion.templates.append(CHOICE)
        try:
            super().__init__(**tables)
            faults = []
        except ValidationError as error:
            faults = [fault for fault in error.errors() if not expansion.covers(fault["loc"])]
        if faults or expansion.problems:
            failure = SiteError(*describe(faults, tables, Site), *expansion.problems)
            failure.remainder = _remainder(patched(faults, tables, expansion.faulty), tables)
            raise failure
        if chosen is not choice:
            super().__init__(**with_part(expansion.tables, CHOICE, chosen))
            self._well_choice = (copy.deepcopy(choice), self.capture and self.capture.wells)
        elif expansion.tables is not tables:
            super().__init__(**expansion.tables)

    @classmethod
    def _made(cls, make: Callable[..., Self], keys: dict[str, Any]) -> Self:
        return make(**keys)

    def _repr_html_(self) -> str:
        return site_html(self.name, self)

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """With each template in the place of its rows."""
        tables = collapse(self, dump(self))
        if self._well_choice and written_choice(tables) == self._well_choice[1]:
            tables["capture"]["wells"] = copy.deepcopy(self._well_choice[0])
        return tables

    @classmethod
    def load(cls, path: str | os.PathLike, changes: Mapping[str, Any] | None = None) -> Self:
        """Read a site from its file. InputError lists every faulty key.

        `path` is a site file, or a folder that holds a site.toml.
        `changes` maps keys to the values that replace the file's, as in `with_changes`.
        """
        path = site_file(path)
        return cls._from_tables(read_tables(path), changes or {}, path.parent, path)

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some new values. InputError lists every faulty key.

        `changes` maps keys to values, as in `{"units.sand.k": "4e-4 m/s"}`. A quantity is written as in the site file:
        with its unit, unless that is metres. `*` stands for every item of a list, and None removes a key,
        as "<remove>" does in a file.
        """
        tables = self.model_dump(exclude_unset=True)
        return self._from_tables(tables, changes, self._folder, self._path)

    def save(self, folder: str | os.PathLike, *, overwrite: bool = False) -> Path:
        """Write `folder`/site.toml with copies of the site's data, so that the folder loads alone. Returns that file.

        An existing MODFLOW model, and a raster that points to other files, stay where they are and are referred to.
        A file that is there already with other content is an InputError, unless `overwrite` is true.
        """
        from orchestrator.site.saving import save

        kept_in_place = [self.existing.path] if self.existing else []
        return save(self, files_with_scenarios(self), kept_in_place, Path(folder).resolve(), overwrite)

    @classmethod
    def _from_tables(cls, tables: dict, changes: Mapping[str, Any], folder: Path, path: Path | None) -> Self:
        problems = Problems()
        check_tables(changes, "changes")
        names = RowNames(tables, Site)
        token = base_folder.set(folder)
        try:
            for key, value in flatten(changes).items():
                with problems.at():
                    for own_key, written in as_written({key: value}, tables.get("crs"), is_change=True).items():
                        written = Fitted(written) if isinstance(value, Fitted) else written
                        set_value(tables, own_key, None if written == REMOVE else written, names.of)
            site = cls(**tables)
        except SiteError as error:
            error.problems = (*problems.found, *error.problems)
            error.args = error.problems
            raise
        finally:
            base_folder.reset(token)
        problems.raise_if_any()
        site._path = path
        return site


def _chosen_wells(expansion: Expansion) -> object:
    """`capture.wells` as names. A problem goes to the expansion, unless it may only follow from a faulty table."""
    try:
        return chosen_wells(expansion.tables)
    except InputError as error:
        expansion.faulty.append(CHOICE)
        if not expansion.problems:
            expansion.problems += error.problems
        return []


def _remainder(rest: dict, tables: dict) -> Site | None:
    """The site with the `rest` of its tables, and without whatever is faulty once the others are gone."""
    if rest == tables:
        return None
    try:
        return Site(**rest)
    except SiteError as further:
        return further.remainder


def _lists_boundaries(annotation: object) -> bool:
    return get_origin(annotation) is list and issubclass(get_args(annotation)[0], Boundary)


BOUNDARY_KINDS = tuple(key for key, field in Site.model_fields.items() if _lists_boundaries(field.annotation))


def boundaries_of(site: Site) -> Iterator[tuple[str, Boundary]]:
    """Every boundary, with its kind: the key that it is listed under."""
    for kind in BOUNDARY_KINDS:
        for boundary in getattr(site, kind):
            yield kind, boundary


def files_of(site: Site) -> list[Path]:
    """Every file that the site names, and that there is."""
    named = {value for _, value in walk(site) if isinstance(value, Path)}
    if (posterior := site.calibration.posterior) and not Path(posterior).is_file():
        named.remove(posterior)
    return sorted(named | {template.file for template in templates_of(site)})


def with_scenarios(site: Site) -> list[Site]:
    """The site, and those of its scenarios that are sound. The faults of the others are told by a run."""
    sites = [site]
    for changes in site.scenarios.values():
        with suppress(InputError):
            sites.append(site.with_changes(changes))
    return sites


def files_with_scenarios(site: Site) -> list[Path]:
    return sorted({path for each in with_scenarios(site) for path in files_of(each)})


def bounded_values(site: Site) -> dict[str, Quantity]:
    """By key, the values with bounds. That of a template counts once, for all its rows."""
    bounded = {key: value for key, value in walk(site) if isinstance(value, Quantity) and value.bounds}
    for template in templates_of(site):
        bounded |= template.bounded
    return bounded


def capture_of(site: Site) -> Capture | None:
    """The zones to draw: those of `[capture]`, and those that the protection zones need."""
    if not site.protection:
        return site.capture
    capture = site.capture or Capture()
    times = [*capture.times, *(zone.time for zone in site.protection if zone.time)]
    named = [well for zone in site.protection for well in zone.wells or ()]
    wells = capture.wells
    if wells is not None or (not site.capture and all(zone.wells for zone in site.protection)):
        wells = list(dict.fromkeys([*(wells or ()), *named]))
    return capture.model_copy(update={"times": times, "wells": wells})


def needs_rows(site: Site) -> str | None:
    """The key of a stated engine that runs on rows and columns alone, if there is one."""
    if site.flow.engine != "mf6":
        return "flow.engine"
    if site.transport and "engine" in site.transport.model_fields_set and site.transport.engine == "mt3d":
        return "transport.engine"
    return None


def inconsistencies(site: Site) -> list[Problem]:
    """The problems that lie between sections, and need no map to be seen."""
    problems = Problems()
    _check_sections(site, problems)
    _check_names_in_lists(site, problems)
    _check_boundaries_and_wells(site, problems)
    _check_unit_bases(site, problems)
    _check_grid(site, problems)
    _check_outlet(site, problems)
    _check_questions(site, problems)
    _check_protection(site, problems)
    return problems.found


def _check_sections(site: Site, problems: Problems) -> None:
    if site.existing:
        for key in (*_GROUND_SECTIONS, "grid", "boreholes", "recharge", *BOUNDARY_KINDS, "wells", "time"):
            if getattr(site, key):
                problems.add(key, "comes from the model under [existing]", "Remove one of the two.")
    else:
        for key in _GROUND_SECTIONS:
            if not getattr(site, key):
                problems.add(key, "is missing", "Add it; `esker init DIR` writes an example.")


def _check_names_in_lists(site: Site, problems: Problems) -> None:
    for key, items in walk(site):
        if not isinstance(items, list) or key in BOUNDARY_KINDS:  # boundaries are checked across their kinds
            continue
        uses = Counter(item.name for item in items if hasattr(item, "name"))
        for name, count in uses.items():
            if count > 1:
                problems.add(f"{key}.{name}", "the name is used twice", "Give each its own name.")


def _check_boundaries_and_wells(site: Site, problems: Problems) -> None:
    """Each source of water needs a name of its own, and a boundary can only reach units that exist."""
    has_seepage = site.domain is not None and site.domain.seepage
    source_names = {"recharge", "seepage"} if has_seepage else {"recharge"}
    unit_names = [unit.name for unit in site.units]
    for kind, boundary in boundaries_of(site):
        key = f"{kind}.{boundary.name}"
        if boundary.name in source_names:
            problems.add(key, "another source of water has this name", "Rename it.")
        source_names.add(boundary.name)
        reached_units = getattr(boundary, "units", None) or ()
        for name in set(reached_units) - set(unit_names):
            problems.add(f"{key}.units", f'no unit is named "{name}"', suggestion(name, unit_names))
    for well in site.wells:
        if well.name in source_names:
            problems.add(f"wells.{well.name}", "a source of water has this name", "Rename one of them.")


def _check_unit_bases(site: Site, problems: Problems) -> None:
    if site.boreholes:
        return
    has_floor = site.domain is not None and site.domain.base is not None
    for unit in site.units:
        has_own_base = unit.bottom is not None or unit.thickness is not None
        rests_on_floor = has_floor and unit is site.units[-1]
        if not (has_own_base or rests_on_floor):
            key = f"units.{unit.name}"
            remedy = "Give a bottom or a thickness, or add [boreholes]."
            problems.add(key, "has no base", remedy, symptom_of=[f"{key}.*"])


def _check_grid(site: Site, problems: Problems) -> None:
    if not site.grid:
        return
    if site.grid.kind == "quadtree" and (key := needs_rows(site)):
        problems.add(key, "cannot run on a quadtree", "Remove it, or remove grid.kind for a graded rectangular grid.")
    names = [well.name for well in site.wells]
    for name in (site.grid.refine and site.grid.refine.wells) or ():
        if name not in names:
            problems.add("grid.refine.wells", f'no well is named "{name}"', suggestion(name, names), ["wells*"])


def _check_outlet(site: Site, problems: Problems) -> None:
    has_outlet = any(boundary.name != "recharge" for _, boundary in boundaries_of(site))
    if site.domain and not (has_outlet or site.domain.seepage):
        message = "the site has no outlet, so a steady state does not exist"
        remedy = "Add a fixed head, a river, a stream, a drain or a general head."
        problems.add(BOUNDARY_KINDS[0], message, remedy, symptom_of=[f"{kind}*" for kind in BOUNDARY_KINDS])


def _check_questions(site: Site, problems: Problems) -> None:
    may_be_transient = site.time or site.existing
    if site.capture and site.capture.date and not may_be_transient:
        problems.add("capture.date", "has no meaning in steady flow", "Remove it, or add [time].")
    if site.observations.concentrations and not site.transport:
        problems.add("observations.concentrations", "has nothing to be compared with", "Remove it, or add [transport].")


def _check_protection(site: Site, problems: Problems) -> None:
    for zone in site.protection:
        if zone.confidence and not site.uncertainty:
            remedy = "Add [uncertainty], or remove the confidence for the best estimate."
            problems.add(f"protection.{zone.name}.confidence", "needs an ensemble", remedy, ["uncertainty*"])
