"""Writing the output folder. Figures are drawn while other runs go on, and while the files are written."""

from collections.abc import Iterable

from orchestrator.report.document import Picture
from orchestrator.report.material import Material
from orchestrator.report.outline import Outline
from orchestrator.report.page import write_page
from orchestrator.report.rendering import Rendered, render
from orchestrator.results.cells import Cells
from orchestrator.results.files import write_files, write_summary
from orchestrator.results.folder import FORMAT, WORD_FILE
from orchestrator.results.gis import write_rasters
from orchestrator.results.plotting import save_drawings
from orchestrator.runtime.supervisor import job_threads
from orchestrator.study.cases import Job
from orchestrator.study.protecting import Land


class Writer:
    def __init__(self, material: Material, land: Land, job: Job) -> None:
        """The material may still grow."""
        self._material = material
        self._job = job
        self._outline = Outline(material, land.basemaps)
        self._figures: dict[Picture, Rendered] = {}

    def draw_ahead(self) -> None:
        site = self._material.answers.site
        if not (site.protection and site.hazards):  # whose numbers on the maps wait for the protection zones
            self._draw(self._outline.early_pictures())

    def write(self) -> None:
        material = self._material
        folder = self._job.staging
        with job_threads(1) as pool:
            rasters = pool.submit(write_rasters, folder / "rasters", material.findings.rasters, material.answers.model)
            write_files(folder, material.findings, material.answers.model)
            document = self._outline.document()
            drawings = pool.submit(self._store, document.pictures)
            self._draw(document.pictures)
            write_page(folder / "report.html", document, self._figures)
            if self._job.word:
                from orchestrator.report.word import write_word

                write_word(folder / WORD_FILE, document, self._figures)
            rasters.result()
            drawings.result()
        summary = {"format": FORMAT, "name": document.title, **self._outline.in_words(), **material.findings.summary}
        write_summary(folder / "results.json", summary | {"timing": self._job.supervisor.timing()})

    def _store(self, pictures: Iterable[Picture]) -> None:
        """What `Results` gives beyond the files of a GIS."""
        Cells.of(self._material.answers).save(self._job.staging)
        save_drawings(self._job.staging, [drawing for picture in pictures for drawing in picture.drawings])

    def _draw(self, pictures: Iterable[Picture]) -> None:
        for picture in pictures:
            if picture not in self._figures:
                self._figures[picture] = render(picture, self._job.word, self._outline.in_units)
