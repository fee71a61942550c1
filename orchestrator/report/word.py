"""report.docx: the same content as the page, for a consultant to edit."""

import datetime
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Length, Mm
from docx.table import _Cell
from docx.text.paragraph import Paragraph

from orchestrator.report.document import (
    Badge,
    Block,
    Bullets,
    Document,
    Heading,
    Noted,
    Notice,
    Numbered,
    Picture,
    Table,
    Text,
    cell_text,
)
from orchestrator.report.rendering import Rendered
from orchestrator.report.word_styles import TABLE_STYLE, badge_style, notice_style, styled_document, text_width

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_PROPERTY = 255  # characters
_TALLEST_FIGURE = Mm(205)
_TALLEST_LATER_MAP = Mm(106)  # after the first figure, two go on a page
_LONGEST_WORD = 24  # characters for which a column makes room
_SHORT_TABLE = 8  # rows, which stay on one page
_CONTENTS = r'TOC \o "1-1" \h \t "Appendix 1,1"'


def write_word(path: Path, document: Document, figures: Mapping[Picture, Rendered]) -> None:
    writer = _Writer(document, figures)
    chapters = list(document.numbered())
    writer.front(chapters)
    for chapter in chapters:
        writer.chapter(chapter)
    writer.file.save(str(path))


class _Writer:
    def __init__(self, document: Document, figures: Mapping[Picture, Rendered]) -> None:
        self.file = styled_document(document.is_us)
        self._document = document
        self._figures = figures
        self._style_ids = {style.name: style.style_id for style in self.file.styles}
        self._heading = "Heading 2"
        properties = self.file.core_properties
        properties.title = _plain(document.title)[:_LONGEST_PROPERTY]
        properties.author = properties.last_modified_by = _plain(document.author)[:_LONGEST_PROPERTY]
        properties.comments = ""
        properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
        _field(self.file.sections[0].footer.paragraphs[0], "PAGE", "1")

    def front(self, chapters: Sequence[Numbered]) -> None:
        document = self._document
        self._paragraph(document.subtitle, "Subtitle")
        self._paragraph(document.title, "Title")
        for name, value in document.title_block.items():
            self._paragraph(f"{name}\t{value}", "Title Block")
        self._paragraph("Summary", "Front Heading")
        for block in document.summary:
            self._block(block, "")
        self._paragraph("Contents", "Front Heading")
        for numbered in chapters:
            entry = self._paragraph("", "toc 1")
            if numbered is chapters[0]:
                _begin_field(entry, _CONTENTS)
            label = f"Appendix {numbered.label}" if numbered.chapter.is_appendix else numbered.label
            entry.add_run(_plain(f"{label}\t{numbered.chapter.title}"))  # Word adds pages when it updates
        _field_mark(entry, "end")

    def chapter(self, numbered: Numbered) -> None:
        kind = "Appendix" if numbered.chapter.is_appendix else "Heading"
        self._heading = f"{kind} 2"
        if numbered.label == "A" and self._document.author:
            self._paragraph(f"{'_' * 45}\n{self._document.author}\nSignature and date", "Signature")
        title = self._paragraph(numbered.chapter.title, f"{kind} 1")
        if numbered.label in ("1", "A"):
            title.paragraph_format.page_break_before = True
        for label, block in numbered.blocks:
            self._block(block, label)

    def _block(self, block: Block, label: str) -> None:
        match block:
            case Text():
                self._paragraph(block.text, "Body Text")
            case Notice():
                self._paragraph(block.text, notice_style(block.level))
            case Heading():
                self._paragraph(block.text, self._heading)
            case Bullets():
                for item in block.items:
                    self._paragraph(item, "List Bullet")
            case Table():
                self._caption("Table", label, block.caption).paragraph_format.keep_with_next = True
                self._table(block)
                self._paragraph(block.note, "Table Note")
            case Picture():
                self._picture(block, label)
                self._caption("Figure", label, block.caption)

    def _paragraph(self, text: str, style: str) -> Paragraph:
        return self._styled(self.file.add_paragraph(_plain(text)), style)

    def _styled(self, paragraph: Paragraph, style: str) -> Paragraph:
        paragraph._p.style = self._style_ids[style]  # by its name, python-docx would search all styles each time
        return paragraph

    def _caption(self, kind: str, label: str, text: str) -> Paragraph:
        caption = self._paragraph(f"{kind} ", "Caption")
        _field(caption, rf"SEQ {kind} \* ARABIC", label)
        caption.add_run(_plain(f". {text}"))
        return caption

    def _picture(self, picture: Picture, label: str) -> None:
        figure = self._figures[picture]
        tallest = _TALLEST_LATER_MAP if picture.drawings[0].is_map and label != "1" else _TALLEST_FIGURE
        width = Length(min(text_width(self.file), int(tallest / figure.shape)))
        shape = self._paragraph("", "Figure").add_run().add_picture(io.BytesIO(figure.image), width)
        shape._inline.docPr.set("descr", _plain(picture.caption))

    def _table(self, table: Table) -> None:
        rows = [table.headings, *table.rows]
        written = self.file.add_table(len(rows), len(table.headings), TABLE_STYLE)
        written.autofit = False
        widths = [Length(share * text_width(self.file)) for share in _width_shares(table)]
        for column, width in zip(written.columns, widths, strict=True):
            column.width = width
        styles = ["Table Number" if numeric else "Table Text" for numeric in table.numeric]
        for row, values in zip(written.rows, rows, strict=True):
            row._tr.get_or_add_trPr().append(_element("w:cantSplit"))
            stays_with_next = values is rows[0] or (len(table.rows) <= _SHORT_TABLE and values is not rows[-1])
            for cell, value, style, width in zip(row.cells, values, styles, widths, strict=True):
                cell.width = width
                self._cell(cell, value, style).paragraph_format.keep_with_next = stays_with_next or None
        written.rows[0]._tr.get_or_add_trPr().append(_element("w:tblHeader"))

    def _cell(self, cell: _Cell, value: object, style: str) -> Paragraph:
        paragraph = self._styled(cell.paragraphs[0], style)
        run = paragraph.add_run(_plain(cell_text(value)))
        if isinstance(value, Badge):
            run._r.style = self._style_ids[badge_style(value.level)]
        if isinstance(value, Noted) and value.note:
            self._styled(cell.add_paragraph(_plain(value.note)), "Table Small")
        return paragraph


def _width_shares(table: Table) -> np.ndarray:
    """Room for each column's longest word or number, and the rest by how much it has to say."""
    least = []
    wanted = []
    for heading, is_numeric, *cells in zip(table.headings, table.numeric, *table.rows, strict=True):
        texts = [f"{cell.text} {cell.note}" if isinstance(cell, Noted) else cell_text(cell) for cell in cells]
        words = [*heading.split(" "), *(texts if is_numeric else " ".join(texts).split(" "))]
        least.append(min(max(map(len, words)), _LONGEST_WORD) + 3.5)
        wanted.append(max(len(heading) / 2, *map(len, texts), 1))
    characters = 112  # across the page
    lacking = np.maximum(np.subtract(wanted, least), 1)
    widths = least + max(characters - sum(least), 0) * lacking / lacking.sum()
    return widths / widths.sum()


def _plain(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def _field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """Its instruction is always Esker's own, and never holds a user's text."""
    _begin_field(paragraph, instruction)
    paragraph.add_run(shown)
    _field_mark(paragraph, "end")


def _begin_field(paragraph: Paragraph, instruction: str) -> None:
    _field_mark(paragraph, "begin")
    code = _element("w:instrText")
    code.text = instruction
    paragraph.add_run()._r.append(code)
    _field_mark(paragraph, "separate")


def _field_mark(paragraph: Paragraph, kind: str) -> None:
    paragraph.add_run()._r.append(_element("w:fldChar", fldCharType=kind))
