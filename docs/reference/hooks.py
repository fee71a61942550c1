"""What MkDocs needs so that the same pages read well in the repository and as a site without a network."""

import html
import json
import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
SEARCH_SCRIPT = "reference/theme/search.js"
RELATIVE_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|/)[^)#\s]+")
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
FUNCTION_NAME = re.compile(r"<mi>(?=(?:sinh?|cosh?|tanh?|ln|log|exp)</mi>)")  # browsers leave no space around one


def on_config(config: MkDocsConfig) -> None:
    config.extra["polyfills"] = [SEARCH_SCRIPT]  # the theme loads these before its own script


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Adds the case studies' pages, and every other file outside docs/ that a page links to."""
    studies = [ROOT / uri for uri in re.findall(r"models/[\w/]+\.md", str(config.nav))]
    waiting = [Path(file.abs_src_path) for file in files.documentation_pages()] + studies
    seen = set()
    while waiting:
        path = waiting.pop()
        if path in seen or not path.is_file():
            continue
        seen.add(path)
        if not path.is_relative_to(DOCS):
            files.append(File.generated(config, place_in_site(path), abs_src_path=str(path)))
        if path.suffix == ".md":
            links = RELATIVE_LINK.findall(path.read_text(encoding="utf-8"))
            targets = [(path.parent / link).resolve() for link in links]
            waiting += [target for target in targets if target.is_relative_to(ROOT)]
    return files


def place_in_site(path: Path) -> str:
    """The site's root holds both the contents of docs/ and the folders beside it."""
    if path == ROOT / "README.md":
        return "readme.md"  # in capitals, it would replace the home page
    return path.relative_to(DOCS if path.is_relative_to(DOCS) else ROOT).as_posix()


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Leads each link to its target's place in the site. A broken link is left for MkDocs to report."""
    folder = Path(page.file.abs_src_path).parent

    def moved(link: re.Match) -> str:
        target = (folder / link[0]).resolve()
        if not target.is_file() or not target.is_relative_to(ROOT):
            return link[0]
        return posixpath.relpath(place_in_site(target), posixpath.dirname(page.file.src_uri) or ".")

    return RELATIVE_LINK.sub(moved, markdown)


def on_page_content(content: str, **_: object) -> str:
    """Writes the equations as MathML, which browsers draw without scripts."""

    def mathml(equation: re.Match) -> str:
        latex = html.unescape(equation[2]).strip()
        if equation[1] == "span":
            return convert(latex)
        return f'<div class="equation">{convert(latex, display="block")}</div>'

    return FUNCTION_NAME.sub('<mi class="function">', EQUATION.sub(mathml, content))


@event_priority(-100)  # after the search plugin has written its index
def on_post_build(config: MkDocsConfig) -> None:
    """Stores the search index and its worker as scripts, which is all that a page in a folder may load."""
    site = Path(config.site_dir)
    index = (site / "search/search_index.json").read_text(encoding="utf-8")
    (site / "search/search_index.js").write_text(f"var __index = {index}", encoding="utf-8")
    worker = next(site.glob("assets/javascripts/workers/search.*.js")).read_text(encoding="utf-8")
    script = (DOCS / SEARCH_SCRIPT).read_text(encoding="utf-8")
    (site / SEARCH_SCRIPT).write_text(f"{script}var searchWorkerSource = {json.dumps(worker)};\n", encoding="utf-8")
