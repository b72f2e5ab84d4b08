import io
import zipfile

import pytest

from tests.support.firms import PDF, Api, at_once, text_of

PNG = b"\x89PNG\r\n\x1a\n" + bytes(range(256))


def zipped(*parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for part in parts:
            archive.writestr(part, "")
    return output.getvalue()


@pytest.fixture
def path(firm):
    return f"purchase-requests/{firm.draft()['id']}"


def test_the_content_decides_the_type_and_the_name_is_tidied(firm, path):
    for given, content, name, kind in (
        ("Penawaran ké-2.PDF", PDF, "Penawaran ké-2.PDF", "application/pdf"),
        ("../../foto.html", PNG, "foto.html.png", "image/png"),
        ("a\u202egpj.jpg", b"\xff\xd8\xff\xe0x", "agpj.jpg", "image/jpeg"),
        (
            "x" * 300 + ".xlsx",
            zipped("xl/workbook.xml"),
            "x" * 140 + ".xlsx",
            "application/vnd.openxmlformats",
        ),
    ):
        added = firm.requester.upload(path, given, content)["result"]
        response = firm.requester.get(f"{path}/attachments/{added['id']}", None)
        assert (added["filename"], response.data) == (name, content)
        assert response.content_type.startswith(kind)
        assert (response.headers["X-Content-Type-Options"], response.headers["Cache-Control"]) == (
            "nosniff",
            "no-store",
        )


def test_other_files_are_refused_by_name_and_cause(firm, path):
    macros = zipped("xl/workbook.xml", "xl/vbaProject.bin")
    for name, content in {
        "a.pdf": b"<script>",
        "b.svg": b"<svg/>",
        "c.xlsx": macros,
        "d.zip": zipped("x"),
        "e.docx": b"PK\x03\x04x",
    }.items():
        assert f"“{name}” is not a PDF" in firm.requester.upload(path, name, content, 422)["message"]
    assert "is empty" in firm.requester.upload(path, "f.pdf", b"", 422)["message"]


def test_limits_on_size_and_number(firm, path):
    firm.requester.upload(path, "exact.pdf", PDF.ljust(10 * 2**20))
    assert "10 MB" in firm.requester.upload(path, "big.pdf", PDF.ljust(10 * 2**20 + 1), 413)["message"]
    assert "32 MB" in firm.requester.upload(path, "huge.pdf", PDF.ljust(33 * 2**20), 413)["message"]
    for _ in range(17):
        firm.requester.upload(path, "a.pdf", PDF)
    responses = at_once(*[lambda: firm.requester.upload(path, "a.pdf", PDF, None)] * 4)
    assert sorted(response.status_code for response in responses) == [201, 201, 409, 409]


def test_one_bad_file_among_several_costs_only_itself(firm, path):
    files = [
        (io.BytesIO(content), name) for name, content in (("a.pdf", PDF), ("b.exe", b"MZ"), ("c.png", PNG))
    ]
    page = text_of(
        firm.pages("requester").post("/" + path.replace("/", "/attachments/"), follow=True, file=files)
    )
    assert "“b.exe” is not" in page
    assert [one["filename"] for one in firm.requester.get(f"{path}/attachments")["result"]] == [
        "a.pdf",
        "c.png",
    ]


def test_they_freeze_with_the_document(firm, path):
    kept, removed = (firm.requester.upload(path, name, PDF)["id"] for name in ("kept.pdf", "removed.pdf"))
    firm.requester.delete(f"{path}/attachments/{removed}")
    firm.requester.get(f"{path}/attachments/{removed}", 404)
    firm.requester.post(f"{path}/submit")
    firm.requester.upload(path, "late.pdf", PDF, 409)
    firm.requester.delete(f"{path}/attachments/{kept}", 409)


def test_access_follows_the_document(firm, other_firm, path, application):
    key = firm.requester.upload(path, "a.pdf", PDF)["id"]
    firm.requester.post(f"{path}/submit")
    colleague = firm.hire("colleague", "REQUESTER")

    def status(api, document=path):
        return api.get(f"{document}/attachments/{key}", None).status_code

    readers = (firm.manager, firm.auditor, colleague, firm.warehouse, other_firm.owner, Api(application))
    assert [status(api) for api in readers] == [200, 200, 403, 403, 403, 401]
    assert status(colleague, f"purchase-requests/{firm.draft(by=colleague)['id']}") == 404
    delegation = firm.delegate("manager", "warehouse")["id"]
    assert status(firm.warehouse) == 200
    firm.manager.delete(f"delegations/{delegation}")
    assert status(firm.warehouse) == 403
