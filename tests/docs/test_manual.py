"""The manual as a site: it builds with no broken link, and works from a folder with no network."""

import re
import subprocess
import sys

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from tests.docs.pages import ROOT
from tests.report.conftest import browser  # noqa: F401


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", errors="replace")
    assert built.returncode == 0, built.stderr
    return folder


@pytest.fixture(scope="module")
def pages(manual):
    return {path.relative_to(manual).as_posix(): path.read_text(encoding="utf-8") for path in manual.rglob("*.html")}


def test_no_page_loads_anything_from_the_network(pages):
    remote = re.compile(r'<(?:script|link|img)[^>]* (?:src|href)="(?:https?:)?//')
    assert [name for name, page in pages.items() if remote.search(page)] == []


def test_every_equation_is_typeset(pages):
    assert "<mfrac>" in pages["methods.html"]
    left_as_tex = re.compile(r"arithmatex|\$\$|<m[ion][^>]*>\\[a-zA-Z]")
    assert [name for name, page in pages.items() if left_as_tex.search(page)] == []


def test_the_case_studies_and_the_manual_link_to_each_other(pages):
    assert '<a href="models/elverum/index.html">Elverum</a>' in pages["transport.html"]
    assert "../../docs/" not in pages["models/elverum/index.html"]


def test_the_search_works_without_a_server(manual, browser):  # noqa: F811
    browser.get(f"{(manual / 'how-to/index.html').as_uri()}?q=dispersivity")
    links = WebDriverWait(browser, 60).until(lambda _: browser.find_elements(By.CLASS_NAME, "md-search-result__link"))
    assert any("transport.html" in link.get_attribute("href") for link in links)
