"""Small workbooks. A cell is a value, or a value and its number format."""

import io
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

ERROR = object()


def _cells(rows):
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            value, look = (
                cell if isinstance(cell, tuple) else (cell, "d/m/yy" if isinstance(cell, date) else None)
            )
            if value is not None:
                yield down, across, value, look


def xlsx(rows=None, merged=(), **sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"strings_to_formulas": False}) as book:
        for name, content in (sheets or {"Sheet1": rows}).items():
            sheet = book.add_worksheet(name)
            for cells in merged:
                sheet.merge_range(cells, "")
            for down, across, value, look in _cells(content):
                if value is ERROR:
                    sheet.write_formula(down, across, "=NA()", None, "#N/A")
                else:
                    sheet.write(down, across, value, look and book.add_format({"num_format": look}))
    return output.getvalue()


def xls(rows):
    book, output = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for down, across, value, look in _cells(rows):
        if value is ERROR:
            sheet.row(down).set_cell_error(across, 0x2A)
        else:
            sheet.write(down, across, value, xlwt.easyxf(num_format_str=look or "General"))
    book.save(output)
    return output.getvalue()


def _ods_cell(cell):
    value, look = cell if isinstance(cell, tuple) else (cell, None)
    if value is None:
        return "<table:table-cell/>"
    if value is ERROR:
        typed, shown = '"string" office:string-value="" calcext:value-type="error"', "#N/A"
    elif isinstance(value, date):
        typed, shown = f'"date" office:date-value="{value}"', str(value)
    elif isinstance(value, str):
        typed, shown = '"string"', value
    else:
        typed = f'"{"percentage" if look == "0%" else "float"}" office:value="{value}"'
        shown = str(value).zfill(len(look or ""))
    return f"<table:table-cell office:value-type={typed}><text:p>{escape(shown)}</text:p></table:table-cell>"


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    body = "".join(
        f"<table:table-row>{''.join(map(_ods_cell, row or [None]))}</table:table-row>" for row in rows
    )
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return output.getvalue()
