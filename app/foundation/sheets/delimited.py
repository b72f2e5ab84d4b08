"""CSV and TSV, in the encodings and with the separators that spreadsheets write."""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _
from app.foundation.core.spelling import from_spreadsheet_text
from app.foundation.sheets.cells import LIMITS, Broken, Cell, Sheet, overlong, too_many_cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SEPARATORS = "\t;,|"  # a tie goes to the earlier, which is less likely to be part of a value
_DECLARED = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#ERROR!", "#SPILL!"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u202d"))
_SAMPLED_ROWS = 60

# The module's own limit fails as an unclosed quotation mark does. A long cell is refused in its row.
csv.field_size_limit(max(csv.field_size_limit(), LIMITS.file_bytes))


def _encoding_of(content: bytes) -> str:
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    even, odd = (content[start:400:2].count(0) for start in (0, 1))
    return "utf-8" if max(even, odd) * 4 <= len(content[:400]) else "utf-16-le" if odd > even else "utf-16-be"


def _decode(content: bytes) -> tuple[str, str]:
    encoding = _encoding_of(content)
    try:
        return content.decode(encoding), encoding
    except UnicodeDecodeError as error:
        # With any real UTF-8 in it, reading the rest as Windows-1252 would garble that part.
        if encoding == "utf-8" and content.decode(errors="ignore").isascii():
            with suppress(UnicodeDecodeError):
                return content.decode("cp1252"), "cp1252"
        if b"\0" in content and encoding == "utf-8":
            return "\0", encoding
        line = content.count(b"\n", 0, error.start) + 1
    raise Invalid(_("Line %(n)s has a character that cannot be read. Save the file as CSV UTF-8.", n=line))


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )


def _fit(text: str, separator: str) -> tuple[int, int]:
    """How many of the first rows have the same number of cells, and that number."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        widths.update(
            len(row) for row in islice(_rows(text[:200_000], separator, strict=False), _SAMPLED_ROWS)
        )
    return max(((rows, width) for width, rows in widths.items() if width > 1), default=(0, 0))


def _with_inner_quotes_kept(text: str, separator: str) -> str:
    """`"Aqua" galon` is no valid CSV, and is how a pasted cell arrives."""
    try:
        deque(_rows(text, separator, strict=True) if '"' in text else (), 0)
        return text
    except (csv.Error, ValueError):
        ends = re.escape(separator) + r"\r\n"
        begun = rf'(?<![^{ends}])"[^"{ends}]+"[^"{ends}]+(?![^{ends}])'
        return re.sub(begun, lambda found: '"' + found[0].replace('"', '""') + '"', text)


def tidied(text: str) -> str:
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip()


def _cell(text: str) -> Cell:
    if too_long := overlong(text):
        return too_long
    text = tidied(text)
    return Broken(text) if text in _ERRORS else from_spreadsheet_text(text)


def read_text(text: str, separator: str | None = None) -> Sheet:
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]  # the line stays, empty, for the row numbers
    separator = separator or max(_SEPARATORS, key=lambda one: _fit(text, one))
    text = _with_inner_quotes_kept(text, separator)
    sheet, cells, number = Sheet(is_delimited=True), 0, 0
    try:
        for number, row in enumerate(_rows(text, separator, strict=True), 1):
            if any(row):
                sheet.add(number, [_cell(one) for one in row[: LIMITS.columns]])
                cells += len(row) - row.count("")
            if (
                any(row[LIMITS.columns :])
                or len(sheet.rows) > LIMITS.rows_with_headings
                or cells > LIMITS.cells
            ):
                raise too_many_cells()
    except (csv.Error, ValueError):
        raise Invalid(
            _("Row %(n)s has a quotation mark that is not closed, or text after a closing one.", n=number + 1)
        ) from None
    return sheet


def read_delimited(content: bytes) -> Sheet:
    text, encoding = _decode(content)
    if "\0" in text or text.startswith("%PDF"):
        raise Invalid(_("This is not an XLSX, XLS, ODS, CSV or TSV file."))
    if re.match(r"\s*<(\?xml|!doctype|html|table|style|meta|div|head)", text, re.IGNORECASE):
        raise Invalid(
            _("This is a web page or XML, whatever its name. Open it in Excel and save it as XLSX.")
        )
    sheet = read_text(text.rstrip("\x1a"))
    sheet.is_windows_1252 = encoding == "cp1252"
    return sheet
