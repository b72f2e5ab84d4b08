"""Reading numbers as people type them, and writing text so that spreadsheets keep it."""

import re
from decimal import Decimal

_DECORATION = re.compile(r"^(?:rp\.?|idr|₱|php|s\$|us\$|\$)|[,.]-$|%$", re.IGNORECASE)
_GROUP_MARKS = {"id": (".", ","), "en": (",", ".")}


def read_number(text: str, language: str) -> Decimal | None:
    """Accepts both `1.250.000,5` and `1,250,000.5`.

    The reader's language settles only what could be either, such as `1.250`. None if it is no number.
    """
    digits = "".join(text.split())
    sign = "-" if digits.startswith("-") else ""
    digits = _DECORATION.sub("", digits.removeprefix("-"))
    own = _GROUP_MARKS[language]
    for group, point in (own, own[::-1]):
        grouped = rf"[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+"
        if re.fullmatch(rf"(?:{grouped}|[0-9]+)(?:[{point}][0-9]+)?", digits):
            return Decimal(sign + digits.replace(group, "").replace(point, "."))
    return None


def as_spreadsheet_text(text: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula."""
    return "'" * text.startswith(("=", "+", "-", "@", "\t", "\r")) + text
