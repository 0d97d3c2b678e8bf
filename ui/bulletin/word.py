"""A bulletin as a Word document, with headings, tables and charts that an observatory can edit."""

import io
import re
from collections.abc import Sequence
from typing import Any

from docx import Document
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from ui.bulletin.contents import Bulletin
from ui.bulletin.paper import WIDTH, printed_spec
from ui.charts import palette
from ui.charts.chart import Style
from ui.page.blocks import Block, Cards, Figure, Heading, Items, Note, Paragraph, Row, Table, Tone, Verdict
from ui.texts.catalogue import LOCALES, Texts

_PAGE_CM, _MARGIN_CM = (21.0, 29.7), 1.6
_TEXT_CM = _PAGE_CM[0] - 2 * _MARGIN_CM
_POINTS = {
    "Normal": 9,
    "Title": 17,
    "Subtitle": 10,
    "Heading 1": 13,
    "Heading 2": 11,
    "Heading 3": 9.5,
    "Caption": 8,
}
_TABLE_POINTS, _LETTER_CM, _PADDING_CM, _LONGEST_LINE = 7.5, 0.145, 0.5, 48
_NARROWEST_CM = 2.5
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_KEY_MARKS = {Style.BARS: "■", Style.SHADE: "■", Style.POINTS: "●", Style.HATCHED: "▨", Style.EMPTY: "□"}


def bulletin_docx(bulletin: Bulletin, t: Texts) -> bytes:
    document = _blank(t)
    document.core_properties.title = _plain(bulletin.title)[:255]
    document.core_properties.author = _plain(bulletin.observatory)[:255]
    page = document.sections[0]
    heads = [bulletin.observatory, t("announce.synthetic_title") if bulletin.synthetic else ""]
    _add(page.header.paragraphs[0], " · ".join(filter(None, heads)), bold=True)
    _add(footer := page.footer.paragraphs[0], f"{bulletin.footer}  ·  ").font.size = Pt(_TABLE_POINTS)
    footer._p.append(_element("fldSimple", instr="PAGE"))
    document.add_paragraph(_plain(bulletin.title), "Title")
    document.add_paragraph(" · ".join(bulletin.dates), "Subtitle")
    for number, blocks in enumerate(filter(None, bulletin.sections)):
        first = len(document.paragraphs)
        for block in blocks:
            _write(document, block, _TEXT_CM)
        if number == 1 and len(document.paragraphs) > first:  # the first page stands alone
            document.paragraphs[first].paragraph_format.page_break_before = True
    document.save(content := io.BytesIO())
    return content.getvalue()


def _blank(t: Texts) -> Any:
    document = Document()
    document.core_properties.comments = ""
    page = document.sections[0]
    page.page_width, page.page_height = map(Cm, _PAGE_CM)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(_MARGIN_CM)
    page.header_distance = page.footer_distance = Cm(_MARGIN_CM / 2)
    for name, points in _POINTS.items():
        style = document.styles[name]
        style.element.get_or_add_rPr().clear()  # the template's theme fonts and letter spacing
        style.font.name, style.font.size = "Arial", Pt(points)
        style.font.bold = name.startswith(("Title", "Heading"))
        style.font.color.rgb = _colour(palette.MUTED if name in ("Caption", "Subtitle") else palette.INK)
        style.paragraph_format.space_before = Pt(8 if name.startswith("Heading") else 0)
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(3), 1
    language = _element("lang", val=LOCALES[t.language].replace("_", "-"))
    document.styles["Normal"].element.get_or_add_rPr().append(language)
    return document


def _write(into: Any, block: Block, width: float) -> None:
    """`into` is the document, or a cell of a table that sets blocks side by side."""
    match block:
        case Verdict():
            colour = _colour(palette.VERMILION) if block.tone is Tone.ALERT else None
            _add(into.add_paragraph(style="Heading 1"), block.headline).font.color.rgb = colour
            _add(text := into.add_paragraph(), " ".join(block.sentences))
            _add(text, f" {block.beds}", bold=True)
        case Heading():
            into.add_paragraph(_plain(block.text), "Heading 2")
            if block.lead:
                into.add_paragraph(_plain(block.lead)).paragraph_format.keep_with_next = True
        case Paragraph() if block.text:
            into.add_paragraph(_plain(block.text), "Caption")
        case Note():
            _add(text := into.add_paragraph(), f"{block.title} " if block.title else "", bold=True)
            _add(text, block.text)
        case Items():
            for term, explanation in block.items:
                _add(text := into.add_paragraph(style="List Bullet"), f"{term}. ", bold=True)
                _add(text, explanation)
        case Cards():
            rows = [[card.label, card.figure, ". ".join(card.lines)] for card in block.cards]
            _table(into, [], rows, (0, 1, 2), width)
        case Table():
            _table(into, block.headers, block.rows, block.words, width)
            _write(into, Paragraph(block.caption), width)
        case Figure():
            _figure(into, block, width)
        case Row() if block.blocks:
            _side_by_side(into, block, width)


def _side_by_side(into: Any, row: Row, width: float) -> None:
    layout = into.add_table(1, len(row.blocks))
    layout.rows[0]._tr.get_or_add_trPr().append(_element("cantSplit"))
    for cell, part in zip(layout.rows[0].cells, row.blocks, strict=True):
        _write(cell, part, width / len(row.blocks) - 0.4)
        cell._tc.remove(cell.paragraphs[0]._p)  # a new cell starts with an empty paragraph
        for paragraph in cell.paragraphs:  # or Word keeps the whole row on the page of what follows
            paragraph.paragraph_format.keep_with_next = False


def _table(
    into: Any, headers: Sequence[str], rows: Sequence[Sequence[str]], words: Sequence[int], width: float
) -> None:
    lines = [headers, *rows] if headers else rows
    # Figures and the words of a header never wrap. The widest column of words takes what is left.
    header_words = [
        max(header.split(), key=len, default="") + " " for header in headers
    ]  # bold takes more room
    letters = [max(map(len, column)) for column in zip(*filter(None, [header_words, *rows]), strict=True)]
    needed = [_PADDING_CM + _LETTER_CM * min(count, _LONGEST_LINE) for count in letters]
    widest = max(words, key=needed.__getitem__)
    needed[widest] = max(needed[widest] + width - sum(needed), _NARROWEST_CM)
    widths = [Cm(each * width / sum(needed)) for each in needed]
    table = into.add_table(len(lines), len(widths))
    table.style, table.autofit, table.alignment = "Light List Accent 1", False, WD_TABLE_ALIGNMENT.LEFT
    look = table._tbl.tblPr.find(qn("w:tblLook"))
    look.set(qn("w:firstRow"), "1" if headers else "0")
    look.set(qn("w:firstColumn"), "0")
    look.set(qn("w:val"), "0420" if headers else "0400")
    for column, each in zip(table.columns, widths, strict=True):
        column.width = each
    for row, line in zip(table.rows, lines, strict=True):
        row._tr.get_or_add_trPr().append(_element("tblHeader" if line is headers else "cantSplit"))
        for number, (cell, text) in enumerate(zip(row.cells, line, strict=True)):
            cell.width, paragraph = widths[number], cell.paragraphs[0]
            paragraph.paragraph_format.space_after = Pt(0)
            paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if number in words else WD_ALIGN_PARAGRAPH.RIGHT
            run = _add(paragraph, text)
            run.font.size = Pt(_TABLE_POINTS)
            run.font.color.rgb = _colour("#FFFFFF") if line is headers else None


def _figure(into: Any, figure: Figure, width: float) -> None:
    import vl_convert  # carries a JavaScript engine, which the page needs only for a download

    into.add_paragraph(_plain(figure.title), "Heading 3")
    spec = printed_spec(figure, round(WIDTH * width / _TEXT_CM))
    image = io.BytesIO(vl_convert.vegalite_to_png(spec, scale=2, allowed_base_urls=[]))
    holder = into.add_paragraph()
    holder.paragraph_format.keep_with_next = True
    holder.add_run().add_picture(image, Cm(width))._inline.docPr.set("descr", _plain(figure.title))
    legend = into.add_paragraph(style="Caption")
    for key in figure.chart.legend:
        mark = _KEY_MARKS.get(key.style, "━" if key.style in (Style.LINE, Style.THIN) else "╍")
        _add(legend, f"{mark}\u00a0").font.color.rgb = _colour(key.colour)
        _add(legend, f"{key.label}   ")
    _write(into, Paragraph(figure.caption), width)


def _add(paragraph: Any, text: str, *, bold: bool | None = None) -> Any:
    run = paragraph.add_run(_plain(text))
    run.bold = bold
    return run


def _plain(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _colour(code: str) -> RGBColor:
    return RGBColor.from_string(code.removeprefix("#").upper())


def _element(name: str, **attributes: str) -> Any:
    """For the few things that python-docx has no property for."""
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})
