"""Telling what a file is from its content. Its name and declared type are the sender's word only."""

import io
import zipfile
from dataclasses import dataclass

_OFFICE = "application/vnd.openxmlformats-officedocument"


@dataclass(frozen=True)
class FileType:
    content_type: str
    extensions: tuple[str, ...]


PDF = FileType("application/pdf", (".pdf",))
JPEG = FileType("image/jpeg", (".jpg", ".jpeg"))
PNG = FileType("image/png", (".png",))
WEBP = FileType("image/webp", (".webp",))
XLSX = FileType(f"{_OFFICE}.spreadsheetml.sheet", (".xlsx",))
DOCX = FileType(f"{_OFFICE}.wordprocessingml.document", (".docx",))
ACCEPTED = (PDF, JPEG, PNG, WEBP, XLSX, DOCX)


def _office_type(content: bytes) -> FileType | None:
    """Reads the list of parts only, and refuses a file with macros."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return None
    if any(part.lower().endswith("vbaproject.bin") for part in parts):
        return None
    return XLSX if "xl/workbook.xml" in parts else DOCX if "word/document.xml" in parts else None


def type_of(content: bytes) -> FileType | None:
    if content.startswith(b"\xff\xd8\xff"):
        return JPEG
    if content.startswith(b"\x89PNG\r\n\x1a\n"):
        return PNG
    if content.startswith(b"RIFF") and content[8:12] == b"WEBP":
        return WEBP
    if content.startswith(b"PK\x03\x04"):
        return _office_type(content)
    # Some invoicing sites put a byte-order mark or blank lines first.
    return PDF if content[:1024].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"%PDF-") else None
