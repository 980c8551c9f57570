"""Datasheets as one PDF. Each begins a page, and has a bookmark. Lengths are in points."""

import io
import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import rl_config
from reportlab.graphics import shapes
from reportlab.lib.colors import HexColor, white
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    HRFlowable,
    Image,
    KeepInFrame,
    PageBreak,
    PageTemplate,
    Paragraph,
    Spacer,
    Table,
)

from geodb.report.height_chart import HeightChart
from geodb.report.sheet import Banner, Listing, Section, Sheet
from geodb.report.sketch import Sketch
from geodb.services.documents.pictures import Picture

PAPERS = {"letter": LETTER, "a4": A4}
MARGIN, GUTTER, LABEL_WIDTH, TALLEST_BLOCK = 38, 16, 86, 420
PHOTOS_IN_A_ROW, PHOTO_HEIGHT, LOGO_SIZE = 3, 112, (100, 40)
INK, BLUE, GRAY, RULE, FAINT, RED = map(HexColor, ["#1c2226", "#17456b", "#55616a", "#b8c2c9", "#e4e9ec", "#d5301e"])
MAT, BAND = HexColor("#f1f4f6"), HexColor("#b9d5ea")
TONES = {"grave": (RED, HexColor("#fbe9e7")), "doubtful": (HexColor("#e69f00"), HexColor("#fdf4e1"))}
REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"

TEXT = ParagraphStyle("text", fontName=REGULAR, fontSize=7.5, leading=9.3, textColor=INK)
MAIN = ParagraphStyle("main", TEXT, fontName=BOLD)
LABEL = ParagraphStyle("label", TEXT, textColor=GRAY)
SMALL = ParagraphStyle("small", TEXT, fontSize=6.8, leading=8.3)
NUMBER = ParagraphStyle("number", SMALL, alignment=TA_RIGHT, rightIndent=4)
NOTE = ParagraphStyle("note", SMALL, textColor=GRAY, spaceBefore=2)
NUMBER_TITLE = ParagraphStyle("number title", NOTE, alignment=TA_RIGHT, rightIndent=4)
TITLE = ParagraphStyle("title", MAIN, fontSize=8.5, leading=11, textColor=BLUE)
AGENCY = ParagraphStyle("agency", TITLE, fontSize=10, leading=13)
CODE = ParagraphStyle("code", MAIN, fontSize=17, leading=21, alignment=TA_RIGHT)
NAME = ParagraphStyle("name", TEXT, fontSize=8.5, leading=11, alignment=TA_RIGHT)
BANNER = ParagraphStyle("banner", TEXT, fontSize=8.5, leading=11)


def as_pdf(sheets: Sequence[Sheet], title: str, language: str, paper: str) -> bytes:
    _prepare()
    file, (page_width, page_height) = io.BytesIO(), PAPERS[paper]
    width, footer = page_width - 2 * MARGIN, _Footer(sheets[0])
    frame = Frame(MARGIN, MARGIN, width, page_height - 2 * MARGIN, 0, 0, 0, 0)
    document = BaseDocTemplate(
        file,
        pagesize=PAPERS[paper],
        pageTemplates=[PageTemplate(frames=[frame], onPageEnd=lambda canvas, _: footer.draw(canvas, width))],
        title=title,
        author=sheets[0].agency,
        subject=sheets[0].heading,
        creator="geodb",
        lang=language,
        initialFontName=REGULAR,
    )
    story = [part for sheet in sheets for part in [PageBreak(), _Beginning(sheet, footer), *_parts(sheet, width)]]
    document.build(story[1:])
    return file.getvalue()


@cache
def _prepare() -> None:
    """DejaVu Sans comes with Matplotlib, and has Spanish, Portuguese, and geodesy's Greek and primes."""
    rl_config.useA85 = 0  # pictures stay binary: smaller, and far quicker
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))))
    pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD)


class _Footer:
    """Names the mark on every page, since a sheet may run to a second."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.first_page = sheet, 1

    def draw(self, canvas: Canvas, width: float) -> None:
        page = canvas.getPageNumber() - self.first_page + 1
        canvas.setFont(REGULAR, NOTE.fontSize)
        canvas.setFillColor(GRAY)
        canvas.drawString(MARGIN, MARGIN - 14, self.sheet.footer)
        canvas.drawRightString(MARGIN + width, MARGIN - 14, f"{_printable(self.sheet.code)[:60]} · {page}")


class _Beginning(Flowable):
    def __init__(self, sheet: Sheet, footer: _Footer) -> None:
        super().__init__()
        self._sheet, self._footer = sheet, footer

    def draw(self) -> None:
        page = self.canv.getPageNumber()
        self._footer.sheet, self._footer.first_page = self._sheet, page
        self.canv.bookmarkPage(f"page{page}")
        self.canv.addOutlineEntry(_printable(self._sheet.code), f"page{page}")


def _parts(sheet: Sheet, width: float) -> list[Flowable]:
    half = (width - GUTTER) / 2
    parts = [_header(sheet, width), HRFlowable(width="100%", thickness=1.5, color=BLUE, spaceBefore=5, spaceAfter=1)]
    for banner in sheet.banners:
        parts += [Spacer(0, 4), _banner(banner, width)]
    left, right = ([part for each in side for part in _section(each, half)] for side in sheet.values)
    parts.append(_side_by_side(left, right, half))
    if sheet.motion:
        words, chart = sheet.motion
        parts += [CondPageBreak(chart.height + 30), *_title(words.title)]
        parts.append(_side_by_side(_facts(words, half), [_chart(chart)], half))
    parts += [CondPageBreak(50), *_section(sheet.description, width)]
    if sheet.neighbors and sheet.sketch:
        drawing = [Spacer(0, 2), _drawing(sheet.sketch)]
        parts += [CondPageBreak(sheet.sketch.height + 30), *_title(sheet.neighbors.title)]
        parts.append(_side_by_side(_listing(sheet.neighbors, half), drawing, half))
    if sheet.photos:
        parts += [CondPageBreak(PHOTO_HEIGHT + 40), *_title(sheet.photos_title), _photos(sheet, width)]
    if sheet.history:
        parts += [CondPageBreak(50), *_title(sheet.history.title), *_listing(sheet.history, width)]
    return parts


def _printable(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFC", text) if each >= " " or each in "\n\t")


def _markup(text: str) -> str:
    """A paragraph reads tags, and some of them open files. Users' text must have none."""
    return escape(_printable(text)).replace("\n", "<br/>")


def _text(text: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph(_markup(text), style)


def _table(rows: Sequence[list[Any]], widths: Sequence[float], *style: Any, **options: Any) -> Table:
    paddings = {"LEFT": 0, "RIGHT": 4, "TOP": 0.6, "BOTTOM": 0.6}
    plain = [(f"{side}PADDING", (0, 0), (-1, -1), padding) for side, padding in paddings.items()]
    common = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONTNAME", (0, 0), (-1, -1), REGULAR)]
    return Table(rows, widths, style=[*plain, *common, *style], **options)


def _unbroken(parts: list[Flowable], width: float) -> Flowable:
    """What cannot run on to another page is shrunk, should its text be that long."""
    return KeepInFrame(width, TALLEST_BLOCK, parts, mode="shrink")


def _side_by_side(left: list[Flowable], right: list[Flowable], half: float) -> Table:
    row = [_unbroken(left, half), "", _unbroken(right, half)]
    return _table([row], [half, GUTTER, half], ("RIGHTPADDING", (0, 0), (-1, -1), 0))


def _header(sheet: Sheet, width: float) -> Table:
    logo = _image(sheet.logo, *LOGO_SIZE) if sheet.logo else None
    logo_width = logo.drawWidth + 10 if logo else 0
    agency_width, mark_width = (share * (width - logo_width) for share in (0.55, 0.45))
    agency = _unbroken([_text(sheet.agency, AGENCY), _text(sheet.heading, TEXT)], agency_width)
    mark = _unbroken([_text(sheet.code, CODE), _text(sheet.name, NAME)], mark_width)
    style = ("VALIGN", (0, 0), (-1, -1), "MIDDLE"), ("RIGHTPADDING", (0, 0), (-1, -1), 0)
    return _table([[logo or "", agency, mark]], [logo_width, agency_width, mark_width], *style)


def _banner(banner: Banner, width: float) -> Table:
    edge, fill = TONES[banner.tone]
    text = Paragraph(f"<b>{_markup(banner.title)}</b> {_markup(banner.text)}", BANNER)
    paddings = [(f"{side}PADDING", (0, 0), (0, 0), size) for side, size in {"LEFT": 8, "TOP": 3, "BOTTOM": 5}.items()]
    colors = ("BACKGROUND", (0, 0), (0, 0), fill), ("LINEBEFORE", (0, 0), (0, 0), 3, edge, "butt")
    return _table([[text]], [width], *paddings, *colors, splitInRow=1)


def _title(text: str) -> list[Flowable]:
    rule = HRFlowable(width="100%", thickness=0.5, color=RULE, spaceBefore=1, spaceAfter=2)
    return [Spacer(0, 6), _text(text, TITLE), rule]


def _section(section: Section, width: float) -> list[Flowable]:
    return [*_title(section.title), *_facts(section, width)]


def _facts(section: Section, width: float) -> list[Flowable]:
    parts: list[Flowable] = []
    if section.facts:
        rows = [[_text(each.label, LABEL), _text(each.text, MAIN if each.is_main else TEXT)] for each in section.facts]
        parts.append(_table(rows, [LABEL_WIDTH, width - LABEL_WIDTH], splitInRow=1))
    return [*parts, _text(section.note, NOTE)] if section.note else parts


def _listing(listing: Listing, width: float) -> list[Flowable]:
    columns = listing.columns
    rows = [[_text(each.title, NUMBER_TITLE if each.is_numeric else NOTE) for each in columns]]
    for row in listing.rows:
        rows.append(
            [_text(cell, NUMBER if each.is_numeric else SMALL) for cell, each in zip(row, columns, strict=True)]
        )
    style = ("LINEBELOW", (0, 0), (-1, -1), 0.4, FAINT), ("BOTTOMPADDING", (0, 0), (-1, -1), 2)
    table = _table(rows, [each.share * width for each in columns], *style, splitInRow=1, repeatRows=1)
    return [table, _text(listing.note, NOTE)] if listing.note else [table]


def _image(picture: Picture, most_width: float, most_height: float) -> Image:
    scale = min(most_width / picture.width_px, most_height / picture.height_px)
    return Image(io.BytesIO(picture.content), picture.width_px * scale, picture.height_px * scale)


def _matted(picture: Picture, width: float) -> Table:
    """On a mat of one size, so that upright photos and wide ones line up."""
    mat = {"BACKGROUND": MAT, "ALIGN": "CENTER", "VALIGN": "MIDDLE", "RIGHTPADDING": 0}
    style = [(name, (0, 0), (0, 0), value) for name, value in mat.items()]
    return _table([[_image(picture, width, PHOTO_HEIGHT)]], [width], *style, rowHeights=[PHOTO_HEIGHT], hAlign="LEFT")


def _photos(sheet: Sheet, width: float) -> Table:
    each_width = width / PHOTOS_IN_A_ROW
    cells = [
        _unbroken([_matted(each.picture, each_width - 6), _text(each.caption or "", NOTE)], each_width - 4)
        for each in sheet.photos
    ]
    padded = [*cells, *[""] * (-len(cells) % PHOTOS_IN_A_ROW)]
    rows = [padded[start : start + PHOTOS_IN_A_ROW] for start in range(0, len(padded), PHOTOS_IN_A_ROW)]
    return _table(rows, [each_width] * PHOTOS_IN_A_ROW, ("TOPPADDING", (0, 0), (-1, -1), 2))


def _chart(chart: HeightChart) -> shapes.Drawing:
    top, drawing = chart.height, shapes.Drawing(chart.width, chart.height)

    def add_line(ends: Sequence[float], color: Any, width: float, **style: Any) -> None:
        x1, y1, x2, y2 = ends
        drawing.add(shapes.Line(x1, top - y1, x2, top - y2, strokeColor=color, strokeWidth=width, **style))

    for ends in chart.grid:
        add_line(ends, FAINT, 0.5)
    if chart.curve:
        band, curve = ([each for x, y in places for each in (x, top - y)] for places in (chart.band, chart.curve))
        drawing.add(shapes.Polygon(band, fillColor=BAND, strokeColor=None))
        drawing.add(shapes.PolyLine(curve, strokeColor=BLUE, strokeWidth=0.7))
    add_line(chart.today, GRAY, 0.6, strokeDashArray=[2, 1.5])
    if chart.leveled:
        add_line(chart.leveled, BLUE, 2)
    for x, y in chart.earlier:
        drawing.add(shapes.Circle(x, top - y, 2, fillColor=white, strokeColor=BLUE, strokeWidth=0.7))
    drawing.add(shapes.Circle(chart.official[0], top - chart.official[1], 2.3, fillColor=RED, strokeColor=None))
    for anchor, labels in [("end", chart.heights), ("middle", chart.years)]:
        font: dict[str, Any] = {"fontName": REGULAR, "fontSize": chart.font_size, "textAnchor": anchor}
        for x, y, text in labels:
            drawing.add(shapes.String(x, top - y, text, fillColor=GRAY, **font))
    return drawing


def _drawing(sketch: Sketch) -> shapes.Drawing:
    top, drawing = sketch.height, shapes.Drawing(sketch.width, sketch.height)
    border = [0, 0, sketch.width, 0, sketch.width, top, 0, top]
    drawing.add(shapes.Polygon(border, fillColor=None, strokeColor=FAINT, strokeWidth=0.6))
    for x1, y1, x2, y2 in sketch.lines:
        drawing.add(shapes.Line(x1, top - y1, x2, top - y2, strokeColor=INK, strokeWidth=0.7))
    for x, y, is_usable in sketch.dots:
        fill = BLUE if is_usable else white
        drawing.add(shapes.Circle(x, top - y, 2, fillColor=fill, strokeColor=BLUE, strokeWidth=0.7))
    corners = [each for x, y in sketch.triangle for each in (x, top - y)]
    drawing.add(shapes.Polygon(corners, fillColor=RED, strokeColor=None))
    for x, y, text in sketch.labels:
        drawing.add(shapes.String(x, top - y, _printable(text), fontName=REGULAR, fontSize=sketch.font_size))
    return drawing
