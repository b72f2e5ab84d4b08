"""A program: reads a workbook from standard input, and writes each sheet and row as a line of JSON.

It imports nothing of Paraf, so that it starts quickly. Calamine gives the values. It reports an error cell as
empty and ignores number formats, so those are looked up beside it.
"""

import io
import json
import math
import os
import posixpath
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

TOO_LARGE, UNREADABLE = 3, 4
_MOST_MERGED = 10_000
MOST_MEMORY = 2**30
# By row and column, from zero: an error's text, which starts with # or =, MERGED, or a number format.
Marks = dict[tuple[int, int], str]
MERGED = "^"  # with the cell above
_BUILT_IN_FORMATS = {"2": "0.00", "9": "0%", "10": "0.00%"}
_PADDED = re.compile(r"0[0.\- ]*0")


def _telling(number_format: str) -> str | None:
    """A format that changes what a number means: a percentage, dollars, or digits padded with zeros."""
    first = number_format.split(";")[0]
    if "%" in re.sub(r'"[^"]*"|\\.', "", first):
        return "%"
    if "$" in first.replace("[$", ""):  # `[$` only opens a currency or a locale
        return "$"
    mask = re.sub(r'["\\]', "", first)
    return mask if _PADDED.fullmatch(mask) else None


def _marked(value: Any, mark: str) -> Any:
    if mark[0] in "#=":
        return ["broken", mark]
    if type(value) not in (int, float):
        return value
    if mark == "%":
        return ["formatted", f"{value * 100:.15g}%", value * 100]
    if mark == "$":
        return ["formatted", f"${value:.15g}", value]
    if re.fullmatch(r"0\.0+", mark):  # the account 1100.10
        shown = f"{value:.{len(mark) - 2}f}"
        return ["formatted", shown, value] if float(shown) == value != int(value) else value
    digits = str(int(value)).zfill(mask_digits := mark.count("0"))
    if value != int(value) or value < 0 or len(digits) > mask_digits:
        return value
    return ["formatted", mark.replace("0", "{}").format(*digits), value]


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
    return int(reference[len(letters) :]) - 1, column - 1


def _elements(archive: zipfile.ZipFile, part: str, name: str) -> Iterator[Any]:
    for _event, element in ElementTree.iterparse(archive.open(part)):
        if element.tag.endswith("}" + name):
            yield element
            element.clear()


def _holds(archive: zipfile.ZipFile, part: str, pattern: bytes) -> bool:
    """Parsing a sheet a second time is slow, and most need none."""
    with archive.open(part) as file:
        tail = b""
        while chunk := file.read(2**20):
            if re.search(pattern, tail + chunk):
                return True
            tail = chunk[-40:]
    return False


def _xlsx_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {one.get("numFmtId", ""): one.get("formatCode") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes = (
        {**_BUILT_IN_FORMATS, **own}.get(one.get("numFmtId", ""))
        for one in styles.iterfind("{*}cellXfs/{*}xf")
    )
    return {str(index): mark for index, code in enumerate(codes) if code and (mark := _telling(code))}


def _xlsx_marks(content: bytes, name: str) -> Marks:
    archive = zipfile.ZipFile(io.BytesIO(content))
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    key = next(v for one in sheets if one.get("name") == name for k, v in one.items() if k.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    part = posixpath.join("/xl", next(one.attrib["Target"] for one in links if one.get("Id") == key))[1:]
    formats, marks, number = _xlsx_formats(archive), {}, -1
    if not (formats or _holds(archive, part, rb"""t=["']e["']|[<:]f[ >]""")):
        return {}
    for row in _elements(archive, part, "row"):
        number, column = int(row.get("r", number + 2)) - 1, -1
        for cell in row:
            column = _place(cell.get("r"))[1] if cell.get("r") else column + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                marks[number, column] = "#" + (value or "").lstrip("#")
            elif not value and cell.get("t") != "str" and (formula := cell.findtext("{*}f")) is not None:
                marks[number, column] = "=" + formula[:60]
            elif value and cell.get("s") in formats:
                marks[number, column] = formats[cell.get("s")]
    return marks


def _xls_marks(content: bytes, name: str) -> Marks:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=sys.stderr,
    )
    formats = [_telling(book.format_map[one.format_key].format_str or "") for one in book.xf_list]
    return {
        (number, column): mark
        for number, row in enumerate(book.sheet_by_name(name).get_rows())
        for column, cell in enumerate(row)
        if (
            mark := xlrd.error_text_from_code.get(cell.value, "#")
            if cell.ctype == xlrd.XL_CELL_ERROR
            else formats[cell.xf_index]
        )
    }


def _ods_mark(cell: Any) -> str | None:
    types = {value for name, value in cell.items() if name.endswith("}value-type")}
    shown = "".join(text for paragraph in cell.iterfind("{*}p") for text in paragraph.itertext())
    if "error" in types:
        return "#" + shown.lstrip("#")
    if "float" in types and re.fullmatch(r"0[0-9][0-9.\- ]*", shown):
        return re.sub("[0-9]", "0", shown)
    return "%" if "percentage" in types else None


def _repeats(element: Any) -> int:
    return next((int(value) for name, value in element.items() if name.endswith("-repeated")), 1)


def _ods_marks(content: bytes, name: str) -> Marks:
    marks, number, is_wanted = {}, 0, False
    archive = zipfile.ZipFile(io.BytesIO(content))
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag.endswith("}table"):
            is_wanted = any(key.endswith("}name") and value == name for key, value in element.items())
        elif event == "end" and element.tag.endswith("}table-row"):
            column = 0
            for cell in element if is_wanted else ():
                if mark := _ods_mark(cell):
                    for down in range(_repeats(element)):
                        marks.update(
                            {(number + down, column + across): mark for across in range(_repeats(cell))}
                        )
                spanned = next((int(n) for key, n in cell.items() if key.endswith("rows-spanned")), 1)
                marks.update(
                    {(number + down, column): MERGED for down in range(1, min(spanned, _MOST_MERGED))}
                )
                column += _repeats(cell)
            number += _repeats(element) * is_wanted
            element.clear()
    return marks


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return ["date", value.isoformat()]
    if isinstance(value, float) and not math.isfinite(value):
        return ["broken", "#NUM!"]
    return value if isinstance(value, str | int | float | list) else str(value)


def _merged(sheet: Any) -> Marks:
    return {
        (number, column): MERGED
        for (top, column), (bottom, _last) in sheet.merged_cell_ranges or ()
        for number in range(top + 1, min(bottom + 1, top + _MOST_MERGED))
    }


def _from_above(value: Any) -> Any:
    """A name holds for each row that it spans. A quantity or an amount might be meant once, or for each."""
    return ["broken", MERGED] if type(value) in (int, float) else value


def _rows(sheet: Any, marks: Marks) -> Iterator[tuple[int, list[Any]]]:
    by_row: dict[int, dict[int, str]] = {}
    for (number, column), mark in (marks | _merged(sheet)).items():
        by_row.setdefault(number, {})[column] = mark
    above: list[Any] = []
    for number, cells in enumerate(sheet.iter_rows() if sheet.end else ()):
        cells = [""] * (sheet.end[1] + 1 - len(cells)) + cells
        merged = []
        for column, mark in by_row.get(number, {}).items():
            cells += [""] * (column + 1 - len(cells))
            merged += [column] * (mark == MERGED and column < len(above))
            cells[column] = "" if mark == MERGED else _marked(cells[column], mark)
        is_blank = cells.count("") == len(cells)
        for column in merged:
            cells[column] = _from_above(above[column])
        while cells and cells[-1] == "":
            cells.pop()
        above = cells
        if not is_blank:
            yield number + 1, cells


def main(kind: str, most_rows: int, most_columns: int, most_cells: int) -> int:
    content = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    find_marks = {"xlsx": _xlsx_marks, "xls": _xls_marks, "ods": _ods_marks}[kind]
    for facts in (one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet):
        print(json.dumps({"name": facts.name, "hidden": facts.visible != SheetVisibleEnum.Visible}))
        sheet = book.get_sheet_by_name(facts.name)
        for count, (number, cells) in enumerate(_rows(sheet, find_marks(content, facts.name)), 1):
            most_cells -= len(cells) - cells.count("")
            if count > most_rows or len(cells) > most_columns or most_cells < 0:
                return TOO_LARGE
            sys.stdout.write(json.dumps([number, [_plain(value) for value in cells]]) + "\n")
    return 0


if __name__ == "__main__":
    with suppress(ImportError, ValueError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    try:
        status = main(sys.argv[1], *map(int, sys.argv[2:]))
    except MemoryError:
        status = TOO_LARGE
    except BaseException as error:  # a panic in calamine is no Exception
        status = TOO_LARGE if "limit exceeded" in str(error) else UNREADABLE
    sys.stdout.flush()
    os._exit(status)
