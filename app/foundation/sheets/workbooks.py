"""XLSX, XLS and ODS, read in a process of their own.

The reader lays out a whole grid in memory, so a tiny file with one far-off cell can take gigabytes.
"""

import json
import re
import subprocess
import sys
import threading
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _
from app.foundation.sheets.cells import LIMITS, Broken, Cell, Formatted, Sheet, overlong, too_many_cells
from app.foundation.sheets.delimited import tidied

_READER = Path(__file__).with_name("workbook_reader.py")
_SECONDS = 60
_UNREADABLE = 4
_ESCAPED_CHARACTER = re.compile(r"_x(00[01][0-9A-F]|005F)_")


def _number(value: float) -> Decimal:
    """A spreadsheet keeps 15 digits. Any more are the noise of binary fractions."""
    return Decimal(f"{value:.15g}")


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return overlong(value) or tidied(
            _ESCAPED_CHARACTER.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
        )
    if isinstance(value, bool):
        return value
    if not isinstance(value, list):
        return _number(value)
    kind, text, *number = value
    if kind == "date":
        return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)
    return Broken(text) if kind == "broken" else Formatted(_number(*number), text)


def read_workbook(content: bytes, kind: str) -> list[Sheet]:
    limits = (LIMITS.rows_with_headings, LIMITS.columns, LIMITS.cells)
    command = [sys.executable, "-P", str(_READER), kind, *map(str, limits)]
    sheets: list[Sheet] = []
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as reader:
        assert reader.stdin and reader.stdout
        deadline = threading.Timer(_SECONDS, reader.kill)
        deadline.start()
        with suppress(BrokenPipeError), reader.stdin:
            reader.stdin.write(content)
        for line in (line for line in reader.stdout if line.endswith(b"\n")):
            if isinstance(item := json.loads(line), dict):
                sheets.append(Sheet(item["name"], is_hidden=item["hidden"]))
            else:
                sheets[-1].add(item[0], [_cell(value) for value in item[1]])
        deadline.cancel()
    if reader.returncode == _UNREADABLE:
        raise Invalid(_("This file is damaged or incomplete. Save it again."))
    if reader.returncode:  # past a limit, or out of memory or time
        raise too_many_cells()
    return sheets
