"""report.docx, against the page."""

import html
import re
import shutil
import subprocess
import zipfile

import docx
import pytest

from orchestrator import Site, run
from tests.report.awkward import FIELD, SCRIPT
from tests.sites import small


@pytest.fixture(scope="module")
def document(delivered):
    return docx.Document(delivered.folder / "report.docx")


def texts(document, *styles):
    return [paragraph.text for paragraph in document.paragraphs if paragraph.style.name in styles]


def plain(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def test_it_has_the_content_of_the_page(delivered, document):
    page = (delivered.folder / "report.html").read_text(encoding="utf-8")
    captions = [plain(each) for each in re.findall(r"<(?:fig)?caption>(.*?)</", re.sub("</?b>", "", page))]
    assert texts(document, "Caption") == captions
    titles = [plain(each) for each in re.findall(r"<h[23][^>]*><span.*?</span>(.*?)</h", page)]
    assert texts(document, "Heading 1", "Heading 2", "Appendix 1", "Appendix 2") == titles
    assert len(document.inline_shapes) == page.count("<figure")
    cells = [" ".join(cell.text.split()) for table in document.tables for row in table.rows for cell in row.cells]
    assert cells == [plain(each) for each in re.findall(r"<t[hd](?: class=n)?>(.*?)</t[hd]>", page, re.DOTALL)]


def test_its_look_comes_from_styles_alone(document):
    assert not texts(document, "Normal")
    assert not document.element.body.xpath(".//w:rPr/*[not(self::w:rStyle)]")


def test_names_stay_text(delivered, document):
    assert texts(document, "Title") == [SCRIPT]
    assert f"Client\t{FIELD}" in texts(document, "Title Block")
    assert {code.text.split()[0] for code in document.element.body.xpath(".//w:instrText")} == {"TOC", "SEQ"}
    with zipfile.ZipFile(delivered.folder / "report.docx") as package:
        assert not [name for name in package.namelist() if b'TargetMode="External"' in package.read(name)]


def test_libreoffice_opens_it_and_numbers_the_headings(delivered, tmp_path):
    if not (program := shutil.which("soffice")):
        pytest.skip("needs LibreOffice on the PATH")
    profile = f"-env:UserInstallation={tmp_path.as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "txt:Text (encoded):UTF8", "--outdir", tmp_path]
    subprocess.run([*command, delivered.folder / "report.docx"], check=True, capture_output=True, timeout=180)
    lines = [line.strip() for line in (tmp_path / "report.txt").read_text(encoding="utf-8").splitlines()]
    assert {"1 The zones", "1.2 Computed zones", "Appendix B Checks", "Figure 1. The protection zones."} <= set(lines)


def test_it_can_be_asked_for_later_and_never_goes_stale(tmp_path):
    site = Site(**small(capture=None))
    run(site, tmp_path)
    assert not (tmp_path / "report.docx").exists()
    run(site, tmp_path, word=True)
    assert (tmp_path / "report.docx").exists()
    (tmp_path / "report.docx").write_bytes(b"edited")
    run(site.with_changes({"name": "Another"}), tmp_path)
    assert [path.name for path in tmp_path.glob("*.docx")] == ["report.edited-1.docx"]
