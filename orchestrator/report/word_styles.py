"""An empty Word document with the report's styles. Nothing is formatted by hand, so that a template can take over."""

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Length, Mm, Pt, RGBColor
from docx.styles.style import ParagraphStyle

TABLE_STYLE = "Report Table"
_A4 = (Mm(210), Mm(297))
_LETTER = (Mm(215.9), Mm(279.4))
_MARGIN = Mm(20)
_BLUE = RGBColor(0x00, 0x5F, 0x96)
_INK = RGBColor(0x1C, 0x24, 0x30)
_GREY = RGBColor(0x56, 0x60, 0x6C)
_TINTS = {"pass": "E3EEF6", "note": "E3EEF6", "warn": "FDF0CF", "serious": "FBDCC5", "fail": "F9D4D4"}
_FIRST_LIST = 90  # after those of python-docx's template
_W = nsdecls("w")
_TABLE = f"""<w:style {_W} w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="{TABLE_STYLE}"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders><w:bottom w:val="single" w:sz="4" w:color="B9BFC7"/>
      <w:insideH w:val="single" w:sz="4" w:color="DFE3E8"/></w:tblBorders>
    <w:tblCellMar><w:left w:w="100" w:type="dxa"/><w:right w:w="80" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr>
    <w:tcPr><w:tcBorders><w:bottom w:val="single" w:sz="6" w:color="1C2430"/></w:tcBorders>
      <w:vAlign w:val="bottom"/></w:tcPr></w:tblStylePr>
</w:style>"""


def styled_document(is_us: bool) -> Document:
    document = docx.Document()
    section = document.sections[0]
    section.page_width, section.page_height = _LETTER if is_us else _A4
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = _MARGIN
    _add_text_styles(document)
    _add_table_styles(document)
    _number(document, _FIRST_LIST, {"Heading 1": "%1", "Heading 2": "%1.%2"}, "decimal")
    _number(document, _FIRST_LIST + 1, {"Appendix 1": "Appendix %1", "Appendix 2": "%1.%2"}, "upperLetter")
    return document


def text_width(document: Document) -> Length:
    return Length(document.sections[0].page_width - 2 * _MARGIN)  # type: ignore[operator]


def badge_style(level: str) -> str:
    return f"Badge {level.capitalize()}"


def notice_style(level: str) -> str:
    return f"Notice {level.capitalize()}"


def _style(
    document: Document, name: str, size: float, before: float, after: float, base: str = "Normal"
) -> ParagraphStyle:
    """Sizes are in points."""
    if name not in document.styles:
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith("toc"))
        document.styles[name].base_style = document.styles[base]
    style = document.styles[name]
    style.font.size = Pt(size)
    style.paragraph_format.space_before = Pt(before)
    style.paragraph_format.space_after = Pt(after)
    return style


def _add_text_styles(document: Document) -> None:
    normal = _style(document, "Normal", 10.5, 0, 6)
    normal.font.name = "Calibri"
    normal.paragraph_format.line_spacing = 1.05
    _style(document, "Body Text", 10.5, 3, 6)
    _style(document, "Title", 24, 0, 10).font.color.rgb = _INK
    _style(document, "Subtitle", 13, 0, 4).font.italic = False
    for name, size in (("Heading 1", 15), ("Heading 2", 12)):
        _style(document, name, size, size + 3, 4).font.color.rgb = _BLUE
    _style(document, "Appendix 1", 15, 18, 4, base="Heading 1")
    _style(document, "Appendix 2", 12, 15, 4, base="Heading 2")
    unnumbered = _style(document, "Front Heading", 15, 18, 4)
    unnumbered.font.bold = True
    unnumbered.font.color.rgb = _BLUE
    unnumbered.paragraph_format.keep_with_next = True
    _style(document, "Title Block", 10.5, 0, 1).paragraph_format.tab_stops.add_tab_stop(Mm(26))
    stops = _style(document, "toc 1", 10, 0, 1).paragraph_format.tab_stops
    stops.add_tab_stop(Mm(22))
    stops.add_tab_stop(text_width(document), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    caption = _style(document, "Caption", 9.5, 5, 6)
    caption.font.bold = False
    caption.font.color.rgb = _INK
    _style(document, "Figure", 10.5, 6, 0).paragraph_format.keep_with_next = True
    _style(document, "Signature", 10.5, 40, 0).paragraph_format.keep_together = True
    _style(document, "Footer", 8, 0, 0).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    for level, tint in _TINTS.items():
        shade = f'<w:shd {_W} w:val="clear" w:color="auto" w:fill="{tint}"/>'
        notice = _style(document, notice_style(level), 10.5, 6, 6)
        notice.font.bold = True
        notice.element.get_or_add_pPr().insert(0, parse_xml(shade))
        badge = document.styles.add_style(badge_style(level), WD_STYLE_TYPE.CHARACTER)
        badge.font.bold = True
        badge.element.get_or_add_rPr().append(parse_xml(shade))


def _add_table_styles(document: Document) -> None:
    document.styles.element.append(parse_xml(_TABLE))
    _style(document, "Table Text", 9, 1.5, 1.5)
    _style(document, "Table Number", 9, 1.5, 1.5, "Table Text").paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    _style(document, "Table Small", 8, 0, 1.5, "Table Text").font.color.rgb = _GREY
    _style(document, "Table Note", 8.5, 3, 8).font.color.rgb = _GREY


def _number(document: Document, list_id: int, labels: dict[str, str], first_format: str) -> None:
    """Word numbers these styles of heading itself."""
    levels = ""
    for level, (name, label) in enumerate(labels.items()):
        style = document.styles[name]
        levels += f"""<w:lvl w:ilvl="{level}"><w:start w:val="1"/>
            <w:numFmt w:val="{"decimal" if level else first_format}"/><w:pStyle w:val="{style.style_id}"/>
            <w:suff w:val="space"/><w:lvlText w:val="{label}"/></w:lvl>"""
        properties = style.element.get_or_add_pPr().get_or_add_numPr()
        properties.get_or_add_ilvl().val = level
        properties.get_or_add_numId().val = list_id
    numbering = document.part.numbering_part.element
    kind = '<w:multiLevelType w:val="multilevel"/>'
    numbering.insert(0, parse_xml(f'<w:abstractNum {_W} w:abstractNumId="{list_id}">{kind}{levels}</w:abstractNum>'))
    numbering.append(parse_xml(f'<w:num {_W} w:numId="{list_id}"><w:abstractNumId w:val="{list_id}"/></w:num>'))
