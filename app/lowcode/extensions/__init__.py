"""What an extension is built from. Generated packages import from here, so these names must keep working."""

from app.foundation.core.encryption import Encrypted
from app.foundation.core.models import MOMENT, reference
from app.lowcode.extensions.labels import translator
from app.lowcode.extensions.models import LONG_TEXT, Document, Line, Record, lines, link, link_to_own, unique
from app.lowcode.extensions.tables import (
    DocumentTable,
    LineTable,
    RecordTable,
    lines_field,
    module,
    now,
    today,
)

__all__ = [
    "LONG_TEXT",
    "MOMENT",
    "Document",
    "DocumentTable",
    "Encrypted",
    "Line",
    "LineTable",
    "Record",
    "RecordTable",
    "lines",
    "lines_field",
    "link",
    "link_to_own",
    "module",
    "now",
    "reference",
    "today",
    "translator",
    "unique",
]
