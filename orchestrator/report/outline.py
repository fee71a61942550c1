"""The report's chapters, in the reader's order: the zones, how far to trust them, the site, the method."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from orchestrator.inputs.basemap import Basemaps
from orchestrator.plots.units import Units
from orchestrator.report.atlas import Atlas
from orchestrator.report.capture import source_blocks, zone_blocks
from orchestrator.report.check_tables import check_blocks
from orchestrator.report.comparison import scenario_blocks, verification_blocks
from orchestrator.report.concern import Concern
from orchestrator.report.document import Block, Bullets, Chapter, Document, Heading, Picture, Text
from orchestrator.report.fit import fit_blocks
from orchestrator.report.hazards import hazard_blocks
from orchestrator.report.inputs import input_blocks
from orchestrator.report.material import Material
from orchestrator.report.method import method_blocks
from orchestrator.report.modeller import modeller_blocks
from orchestrator.report.names import key_replacer, name_of
from orchestrator.report.protection import land_blocks, protection_blocks
from orchestrator.report.regimes import regime_blocks
from orchestrator.report.site import site_blocks, site_pictures
from orchestrator.report.streams import stream_blocks
from orchestrator.report.summary import headlines
from orchestrator.report.trust import concern_table, concerns_of, repairs_of_the_ground, verdict_on
from orchestrator.report.twin import twin_blocks
from orchestrator.report.us_units import UsUnits
from orchestrator.results.findings import Findings
from orchestrator.site.keys import walk
from orchestrator.site.site import BOUNDARY_KINDS, bounded_values, capture_of
from orchestrator.site.templates import templates_of
from orchestrator.wording import capitalised

_MOST_IN_SUMMARY = 3  # concerns
_MOST_REPAIRS = 25
_ITEM_KINDS = ("units", "wells", "hazards", *BOUNDARY_KINDS)
_TRUST = "How far the results can be trusted"


class Outline:
    def __init__(self, material: Material, basemaps: Basemaps | None = None) -> None:
        self._material = material
        self._answers = material.answers
        self._atlas = Atlas(material.answers, basemaps)

    def early_pictures(self) -> list[Picture]:
        """Those that need only the site's own answers."""
        blocks = [*self._computed_zones, *self._site_pictures]
        blocks += [block for chapter in self._other_results for block in chapter.blocks]
        return [block for block in blocks if isinstance(block, Picture)]

    def in_words(self) -> dict[str, Any]:
        """For results.json, and so in metric units."""
        verdict = verdict_on(self._concerns)
        return {
            "answers": [*map(self._named, headlines(self._material, Units(), in_summary=False))],
            "brief": headlines(self._material, Units(), in_summary=True),
            "trust": {"level": verdict.level, "text": verdict.text, "concerns": [*map(asdict, self._concerns)]},
        }

    def document(self) -> Document:
        site = self._answers.site
        chapters = [chapter for chapter in self._chapters() if chapter.blocks]
        subtitle = "Protection zones" if self._answers.protection else "Capture zones" * bool(self._answers.captures)
        document = Document(
            title=site.name,
            subtitle=f"{subtitle}: groundwater model report" if subtitle else "Groundwater model report",
            client=site.report.client,
            author=site.report.author,
            date=site.report.date or datetime.date.today(),
            is_us=self._atlas.units.is_us,
            summary=self._summary(),
            chapters=chapters,
        )
        return self._us_units.document(document) if document.is_us else document

    @property
    def in_units(self) -> Callable[[str], str]:
        """What turns a metric text into the reader's."""
        return self._us_units.text if self._atlas.units.is_us else str

    def _summary(self) -> list[Block]:
        blocks: list[Block] = [*map(Text, headlines(self._material, self._atlas.units, in_summary=True))]
        blocks.append(verdict_on(self._concerns))
        if worst := [concern.text for concern in self._concerns if concern.level in ("fail", "serious", "warn")]:
            blocks.append(Bullets(worst[:_MOST_IN_SUMMARY]))
        if description := self._answers.site.description.strip():
            blocks.append(Text(description, verbatim=True))
        return blocks

    def _chapters(self) -> Iterator[Chapter]:
        material = self._material
        answers = self._answers
        atlas = self._atlas
        if capture_of(answers.site):
            yield self._zones()
            yield self._trust()
            yield from self._other_results
        else:
            yield Chapter("Travel times", self._hazards())
            yield from self._other_results
            yield self._trust()
        yield Chapter("The site", site_blocks(answers, self._findings, self._site_pictures, atlas.units))
        yield Chapter("Method", method_blocks(material, atlas))
        yield Chapter(
            "Parcels and corners" if "parcels" in self._findings.tables else "Corners", land_blocks(material), True
        )
        if material.fit:
            from orchestrator.report.calibration import calibration_blocks

            yield Chapter("Calibration", calibration_blocks(material, atlas), is_appendix=True)
        if material.ensemble:
            from orchestrator.report.uncertainty import spread_tables

            yield Chapter("The ensemble", spread_tables(material), is_appendix=True)
        yield Chapter("Checks", [*check_blocks(material.checks), *twin_blocks(answers, atlas)], is_appendix=True)
        yield Chapter("Notes for the modeller", modeller_blocks(material, atlas), is_appendix=True)
        yield Chapter("Inputs", input_blocks(answers.site, self._findings), is_appendix=True)

    def _zones(self) -> Chapter:
        blocks = protection_blocks(self._material, self._atlas) + self._computed_zones
        return Chapter("The zones", blocks + self._hazards() + source_blocks(self._answers, self._atlas.units))

    def _hazards(self) -> list[Block]:
        ranking = self._findings.tables.get("hazard_ranking")
        return [] if ranking is None else hazard_blocks(self._answers, ranking, self._findings.summary)

    def _trust(self) -> Chapter:
        material = self._material
        blocks: list[Block] = [verdict_on(self._concerns), concern_table(self._concerns)]
        blocks += fit_blocks(material, self._atlas)
        if material.ensemble:
            from orchestrator.report.uncertainty import uncertainty_blocks

            blocks += uncertainty_blocks(material, self._atlas)
        if material.runs:
            blocks += scenario_blocks(self._answers.site, material.runs, self._atlas)
        if material.verification:
            blocks += verification_blocks(material.verification)
        if repairs := [self._named(repair) for repair in repairs_of_the_ground(material)]:
            more = [f"The notes for the modeller have {len(repairs) - _MOST_REPAIRS} more."] * (
                len(repairs) > _MOST_REPAIRS
            )
            blocks += [Heading("Repairs and assumptions"), Bullets([*repairs[:_MOST_REPAIRS], *more])]
        return Chapter(_TRUST, blocks)

    @property
    def _findings(self) -> Findings:
        return self._material.findings

    @cached_property
    def _computed_zones(self) -> list[Block]:
        return zone_blocks(self._answers, self._atlas)

    @cached_property
    def _site_pictures(self) -> list[Picture]:
        return site_pictures(self._answers, self._atlas) if self._answers.model.has_plan else []

    @cached_property
    def _other_results(self) -> list[Chapter]:
        return list(self._chapters_of_other_results())

    def _chapters_of_other_results(self) -> Iterator[Chapter]:
        answers = self._answers
        if answers.transport:
            from orchestrator.report.transport import transport_blocks

            yield Chapter(
                capitalised(answers.model.solute.name), transport_blocks(answers, self._findings, self._atlas)
            )
        if answers.model.routing is not None:
            yield Chapter("Streams", stream_blocks(answers, self._findings, self._atlas))
        if answers.regimes:
            yield Chapter("Flow regimes", regime_blocks(answers, self._atlas))

    @cached_property
    def _concerns(self) -> list[Concern]:
        return [replace(concern, text=self._named(concern.text)) for concern in concerns_of(self._material)]

    @cached_property
    def _named(self) -> Callable[[str], str]:
        site = self._answers.site
        model = self._answers.model
        parts = [key for key, _ in walk(site)]
        told = " ".join([*self._findings.summary["repairs"], *(check.note for check in self._material.checks)])
        keys = [key for key in parts if name_of(key) != key and key in told]
        items = [f"{kind}.{item.name}" for kind in _ITEM_KINDS for item in getattr(site, kind)]
        tables = [template.key for template in templates_of(site)]
        return key_replacer(
            [*model.values, *bounded_values(site), *keys], [key for key in items if key in told], tables
        )

    @cached_property
    def _us_units(self) -> UsUnits:
        site = self._answers.site
        model = self._answers.model
        names = [name for key, name in walk(site) if key.endswith(".name") and isinstance(name, str)]
        names += [well.name for well in model.wells] + [boundary.name for boundary in model.boundaries]
        for table, column in (("heads", "name"), ("flows", "name"), ("parcels", "parcel")):
            names += list(self._findings.tables[table][column]) if table in self._findings.tables else []
        return UsUnits([*map(str, names), *site.scenarios])
