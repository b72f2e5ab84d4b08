"""Finding the diagram in a file, whichever notation it is in. Line numbers stay those of the file."""

import re

from app.foundation.core.i18n import _
from app.lowcode.diagrams.dbml import read_dbml
from app.lowcode.diagrams.diagram import Diagram, Unreadable
from app.lowcode.diagrams.mermaid import read_mermaid

LONGEST = 200_000
_FENCE = re.compile(r"[ \t]*(```+|~~~+)[ \t]*(\w*)")
_MERMAID = re.compile(r"^[ \t]*erDiagram\b", re.MULTILINE)


def _in_markdown(text: str) -> str:
    """The first fenced block that is a diagram, at its own line."""
    blocks: list[tuple[str, int, list[str]]] = []
    is_open = False
    for number, line in enumerate(text.split("\n"), 1):
        if fence := _FENCE.match(line):
            is_open = not is_open
            blocks += [(fence[2].lower(), number, [])] * is_open
        elif is_open:
            blocks[-1][2].append(line)
    bodies = [(language, "\n" * start + "\n".join(lines)) for language, start, lines in blocks]
    marked = (
        body for language, body in bodies if language in ("dbml", "eraser", "erd") or _MERMAID.search(body)
    )
    unmarked = (body for language, body in bodies if not language and "{" in body)
    return next(marked, None) or next(unmarked, "" if bodies else text)


def read_diagram(text: str) -> Diagram:
    if len(text) > LONGEST:
        raise Unreadable(
            1, _("Use at most %(limit)s characters; this has %(n)s.", limit=LONGEST, n=len(text))
        )
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    if found := re.search("[\x00-\x08\x0b-\x1f\ud800-\udfff]", text):
        raise Unreadable(
            text.count("\n", 0, found.start()) + 1, _("This contains a character that cannot be stored.")
        )
    text = _in_markdown(text)
    diagram = read_mermaid(text) if _MERMAID.search(text) else read_dbml(text)
    if not diagram.tables:
        raise Unreadable(1, _("There is no table in this. Paraf reads DBML and Mermaid's erDiagram."))
    return diagram


def decoded(content: bytes) -> str:
    for encoding in ("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return "\0"
