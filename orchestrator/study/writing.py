"""Writing the output folder. Figures are drawn while other runs go on, and while the files are written."""

from collections.abc import Iterable

from orchestrator.report.document import Picture
from orchestrator.report.material import Material
from orchestrator.report.outline import Outline
from orchestrator.report.page import write_page
from orchestrator.report.rendering import Rendered, render
from orchestrator.results.files import write_files, write_summary
from orchestrator.results.folder import FORMAT, WORD_FILE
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
        self._draw(self._outline.early_pictures())

    def write(self) -> None:
        material = self._material
        folder = self._job.staging
        with job_threads(1) as pool:
            files = pool.submit(write_files, folder, material.findings, material.answers.model)
            document = self._outline.document()
            self._draw(document.pictures)
            write_page(folder / "report.html", document, self._figures)
            if self._job.word:
                from orchestrator.report.word import write_word

                write_word(folder / WORD_FILE, document, self._figures)
            files.result()
        summary = {"format": FORMAT, "name": document.title, **self._outline.in_words(), **material.findings.summary}
        write_summary(folder / "results.json", summary | {"timing": self._job.supervisor.timing()})

    def _draw(self, pictures: Iterable[Picture]) -> None:
        for picture in pictures:
            if picture not in self._figures:
                self._figures[picture] = render(picture, self._job.word, self._outline.in_units)
