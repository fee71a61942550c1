"""Writing the output folder. The files are written while the figures are drawn."""

from orchestrator.report.material import Material
from orchestrator.report.outline import Outline
from orchestrator.report.page import write_page
from orchestrator.report.rendering import render
from orchestrator.results.files import write_files, write_summary
from orchestrator.results.folder import FORMAT, WORD_FILE
from orchestrator.runtime.supervisor import job_threads
from orchestrator.study.cases import Job
from orchestrator.study.protecting import Land


def write_everything(material: Material, land: Land, job: Job) -> None:
    answers = material.answers
    folder = job.staging
    outline = Outline(material, land.basemaps)
    document = outline.document()
    with job_threads(1) as pool:
        files = pool.submit(write_files, folder, material.findings, answers.model)
        figures = {picture: render(picture, job.word, outline.in_units) for picture in document.pictures}
        write_page(folder / "report.html", document, figures)
        if job.word:
            from orchestrator.report.word import write_word

            write_word(folder / WORD_FILE, document, figures)
        files.result()
    summary = {"format": FORMAT, "name": answers.site.name, **outline.in_words(), **material.findings.summary}
    write_summary(folder / "results.json", summary | {"timing": job.supervisor.timing()})
