"""Reading spreadsheets and delimited text into rows of cells. It knows nothing of what the rows mean."""

import io
import zipfile

from app.foundation.core.errors import Invalid, TooLarge
from app.foundation.core.formatting import format_size
from app.foundation.core.i18n import _
from app.foundation.sheets.cells import LIMITS, Sheet
from app.foundation.sheets.delimited import read_delimited
from app.foundation.sheets.workbooks import read_workbook

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _zipped_format(content: bytes) -> str:
    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise Invalid(_("This file is damaged or incomplete. Save it again.")) from None
    if sum(part.file_size for part in parts) > LIMITS.unpacked_bytes:
        raise TooLarge(
            _(
                "Unpacked, this file is larger than %(size)s. Split it.",
                size=format_size(LIMITS.unpacked_bytes),
            )
        )
    names = {part.filename for part in parts}
    if not names & {"xl/workbook.xml", "content.xml"}:
        raise Invalid(_("This is not an XLSX, XLS, ODS, CSV or TSV file."))
    return "ods" if "content.xml" in names else "xlsx"


def format_of(content: bytes) -> str:
    """By content, since a name is often wrong. Refuses what can be refused without reading the cells."""
    if len(content) > LIMITS.file_bytes:
        raise TooLarge(_("This file is larger than %(size)s. Split it.", size=format_size(LIMITS.file_bytes)))
    if not content.strip():
        raise Invalid(_("This file is empty."))
    if content.startswith(_ZIP):
        return _zipped_format(content)
    if not content.startswith(_COMPOUND):
        return "text"
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise Invalid(_("This file has a password. Save it without one."))
    return "xls"


def read_sheets(content: bytes) -> list[Sheet]:
    """Those that hold anything."""
    kind = format_of(content)
    sheets = [read_delimited(content)] if kind == "text" else read_workbook(content, kind)
    if not any(sheet.rows for sheet in sheets):
        raise Invalid(_("This file is empty."))
    return [sheet for sheet in sheets if sheet.rows]
