"""A document as a PDF: letterhead, content, the amount in words, the approval trail and a QR code."""

import functools
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape

from reportlab.graphics.barcode import createBarcodeDrawing
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import HRFlowable, KeepTogether, Paragraph, SimpleDocTemplate, Spacer, Table

from app.core import clock
from app.core.formatting import format_moment
from app.core.i18n import _, language
from app.core.identifiers import format_npwp, format_phone
from app.core.paths import PACKAGE
from app.documents.words import amount_in_words
from app.tenants import regions
from app.tenants.models import Company
from app.tenants.settings import configuration
from app.workflow import history
from app.workflow.approvable import APPROVED, STATUSES, Approvable

_INK, _MUTED, _RULE, _BRAND, _TINT = map(HexColor, ("#15242b", "#55666e", "#d5dde0", "#0b7268", "#f1f5f6"))
_MARGIN = 18 * mm
_WIDTH = A4[0] - 2 * _MARGIN - 12  # a frame pads its content by 6 points
_FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (0, -1), 0),
    ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
]


@dataclass(frozen=True)
class Column:
    label: str
    share: float  # of the page's width
    numeric: bool = False


@dataclass(frozen=True)
class Printout:
    """What a kind of document puts on paper, already worded."""

    heading: str
    party_label: str
    party: Sequence[str]
    facts: Sequence[tuple[str, str]]
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    totals: Sequence[tuple[str, str]]
    notes: tuple[str, str | None]


@functools.cache
def _load_fonts() -> None:
    for name, file in (("Regular", "Inter_400Regular"), ("Bold", "Inter_600SemiBold")):
        pdfmetrics.registerFont(TTFont(name, PACKAGE / f"static/vendor/inter/{file}.ttf"))


def _text(text: str, size: float = 9, *, bold: bool = False, color: Any = _INK, right: bool = False) -> Any:
    """Escaped, because paragraphs read markup, which can name files and addresses."""
    style = ParagraphStyle(
        "text",
        fontName="Bold" if bold else "Regular",
        fontSize=size,
        leading=size * 1.35,
        textColor=color,
        alignment=TA_RIGHT if right else TA_LEFT,
    )
    drawable = pdfmetrics.getFont(style.fontName).face.charToGlyph
    text = "".join(one if one.isspace() or ord(one) in drawable else "□" for one in text)
    return Paragraph(escape(text).replace("\n", "<br/>"), style)


def _cell(text: str, column: Column) -> Any:
    """An amount shrinks to fit, since one broken over two lines reads as a smaller one."""
    size, room = 8.5, column.share * _WIDTH - 13
    if column.numeric and text.split():
        widest = max(pdfmetrics.stringWidth(word, "Regular", size) for word in text.split())
        size *= min(1, room / widest)
    return _text(text, size, right=column.numeric)


def _grid(
    rows: Sequence[Sequence[Any]], shares: Sequence[float], style: Sequence[Any] = _FLUSH, **options: Any
) -> Any:
    return Table(
        list(rows),
        [share * _WIDTH for share in shares],
        style=[("FONTNAME", (0, 0), (-1, -1), "Regular"), *style],
        **options,
    )


def _ruled(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> Any:
    head = [_text(column.label, 8, bold=True, color=_MUTED, right=column.numeric) for column in columns]
    body = [[_cell(cell, column) for cell, column in zip(row, columns, strict=True)] for row in rows]
    style = [_FLUSH[0], ("BACKGROUND", (0, 0), (-1, 0), _TINT), ("LINEBELOW", (0, 0), (-1, -1), 0.5, _RULE)]
    style += [(side, (0, 0), (-1, -1), 5) for side in ("TOPPADDING", "BOTTOMPADDING")]
    return _grid([head, *body], [column.share for column in columns], style, repeatRows=1, splitInRow=1)


def one_line(text: str | None) -> str:
    return ", ".join(filter(None, (part.strip() for part in (text or "").splitlines())))


def _letterhead(company: Company, heading: str, document: Approvable) -> Any:
    place = [
        regions.cities().get(company.city or ""),
        regions.provinces().get(company.province or ""),
        company.postal_code,
    ]
    lines = [
        one_line(company.address),
        ", ".join(filter(None, place)),
        " · ".join(filter(None, (company.phone and format_phone(company.phone), company.email))),
        company.tax_id and f"NPWP {format_npwp(company.tax_id)}",
    ]
    left = [_text(company.name, 14, bold=True), *(_text(line, 8.5, color=_MUTED) for line in lines if line)]
    right = [
        _text(heading.upper(), 12, bold=True, color=_BRAND, right=True),
        _text(document.number, 10, bold=True, right=True),
        _text(str(STATUSES[document.status]), color=_MUTED, right=True),
    ]
    return _grid([[left, right]], (0.6, 0.4))


def _particulars(printout: Printout) -> Any:
    party = [_text(line, bold=index == 0) for index, line in enumerate(printout.party)]
    left = [_text(printout.party_label, 8, color=_MUTED), *party] if party else []
    tight = [*_FLUSH, ("TOPPADDING", (0, 0), (-1, -1), 0)]
    facts = _grid(
        [[_text(label, color=_MUTED), _text(value)] for label, value in printout.facts], (0.21, 0.28), tight
    )
    return _grid([[left or "", facts]], (0.5, 0.5))


def _sums(printout: Printout, document: Approvable) -> Any:
    words = amount_in_words(document.total, document.currency, language())
    spelled = [_text(_("In words"), 8, color=_MUTED), _text(words[0].upper() + words[1:], bold=True)]
    last = len(printout.totals) - 1
    rows = [
        [
            spelled if index == 0 else "",
            _text(label, bold=index == last),
            _text(value, bold=index == last, right=True),
        ]
        for index, (label, value) in enumerate(printout.totals)
    ]
    return _grid(
        rows,
        (0.58, 0.14, 0.28),
        [*_FLUSH[:2], ("SPAN", (0, 0), (0, -1)), ("LINEABOVE", (1, -1), (-1, -1), 0.5, _RULE)],
    )


def _trail(document: Approvable, timezone: str) -> list[Any]:
    """The round that counts, without its comments: an order's printout goes to the supplier."""
    wording = {
        "submit": _("Submitted"),
        "approve": _("Approved"),
        "confirm": _("Confirmed"),
        "reject": _("Rejected"),
        "revise": _("Sent back"),
        "withdraw": _("Withdrawn"),
        "cancel": _("Cancelled"),
    }
    rows = [
        [
            event.task.name if event.task else "–",
            _("%(name)s for %(other)s", name=str(event.user), other=str(event.second_user))
            if event.second_user
            else str(event.user),
            wording[event.action],
            format_moment(event.created_at, timezone),
        ]
        for event in history.events_of(document)
        if event.round == document.round and event.action in wording
    ]
    columns = [
        Column(_("Step"), 0.27),
        Column(_("By"), 0.32),
        Column(_("Decision"), 0.17),
        Column(_("Time"), 0.24),
    ]
    return (
        [Spacer(0, 14), _text(_("Approval trail"), 10, bold=True), Spacer(0, 4), _ruled(columns, rows)]
        if rows
        else []
    )


def _seal(address: str) -> Any:
    code = createBarcodeDrawing("QR", value=address, barLevel="M", width=28 * mm, height=28 * mm)
    advice = _text(_("Scan to check this document's number, total and current status."), 8.5, color=_MUTED)
    return _grid([[code, advice]], (0.18, 0.82), [*_FLUSH, ("VALIGN", (0, 0), (-1, -1), "MIDDLE")])


def render(document: Approvable, printout: Printout, verify_address: str) -> bytes:
    _load_fonts()
    timezone = configuration(document.company_id).timezone
    printed = _("Printed %(moment)s", moment=format_moment(clock.now(), timezone))

    def decorate(canvas: Any, _template: Any) -> None:
        canvas.saveState()
        canvas.setFont("Regular", 7.5)
        canvas.setFillColor(_MUTED)
        canvas.drawString(_MARGIN + 6, 11 * mm, f"{document.number} · {printed}")
        canvas.drawRightString(A4[0] - _MARGIN - 6, 11 * mm, _("Page %(n)s", n=canvas.getPageNumber()))
        if document.status != APPROVED:
            canvas.translate(A4[0] / 2, A4[1] / 2)
            canvas.rotate(40)
            canvas.setFont("Bold", 44)
            canvas.setFillColor(Color(0.7, 0.15, 0.1, alpha=0.13))
            canvas.drawCentredString(0, 0, str(STATUSES[document.status]).upper())
        canvas.restoreState()

    label, notes = printout.notes
    story = [
        _letterhead(document.company, printout.heading, document),
        HRFlowable(width="100%", thickness=1.2, color=_BRAND, spaceBefore=6, spaceAfter=10),
        _text(document.title, 11, bold=True),
        Spacer(0, 4),
        _particulars(printout),
        Spacer(0, 6),
        _ruled(printout.columns, printout.rows),
        KeepTogether([Spacer(0, 4), _sums(printout, document)]),
        *([Spacer(0, 8), _text(label, 8, color=_MUTED), _text(notes)] if notes else []),
        KeepTogether([*_trail(document, timezone), Spacer(0, 10), _seal(verify_address)]),
    ]
    output = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    template = SimpleDocTemplate(
        output, pagesize=A4, title=document.number, author=document.company.name, lang=language(), **margins
    )
    template.build(story, onFirstPage=decorate, onLaterPages=decorate)
    return output.getvalue()
