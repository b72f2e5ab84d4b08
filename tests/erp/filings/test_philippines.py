import csv
import io
from decimal import Decimal

import pypdfium2
import pytest
from lxml import html

from tests.support.firms import Firm
from tests.support.trade import Trade

COMPANY = {
    "name": "Uji Corp",
    "code": "UJI",
    "country": "PH",
    "tax_id": "123-456-789-000",
    "postal_code": "1200",
    "branch_name": "Makati",
    "branch_code": "MKT",
}
SERVICES = {"tax_code": "VAT", "withholding_code": "WC160"}


@pytest.fixture
def manila(application):
    firm = Firm(
        application, company=COMPANY, locale={"language": "en", "currency": "PHP", "timezone": "Asia/Manila"}
    )
    return Trade(firm, name="Serbisyo Inc", tax_id="987654321", phone="0917 555 0123")


def text_in(response):
    return " ".join(pypdfium2.PdfDocument(response.data)[0].get_textpage().get_text_range().split())


def test_a_tenant_there_gets_its_chart_its_rates_and_its_identifiers(manila):
    assert manila.owner.get("accounts/")["count"] >= 40
    assert {one["code"] for one in manila.owner.all("tax-rates")} == {"VAT", "VAT_ZERO", "VAT_EXEMPT"}
    supplier = manila.owner.get(f"suppliers/{manila.supplier}")["result"]
    assert (supplier["tax_id"], supplier["phone"]) == ("98765432100000", "+639175550123")
    for wrong in ("1234", "01.234.567.4-012.000"):
        assert "TIN" in manila.owner.post("suppliers/", {"name": "S", "tax_id": wrong}, 422)["message"]


def test_an_indonesian_tenant_can_add_a_philippine_company(trade):
    company = trade.owner.add("companies", name="Corp", code="PH", country="PH")["id"]
    branch = trade.owner.add("branches", company=company, name="Cebu", code="C")["id"]
    trade.owner.add("settings", key="currency", value="PHP", company=company)
    trade.expense(100, 422, branch=branch, line={"tax_code": "PPN"})
    assert trade.expense("100.50", branch=branch, line=SERVICES)["total"] == "112.56"
    assert trade.books() == {}
    assert len(trade.report("ledger-reports/trial-balance?company=PH")) == 5


def test_a_wc160_bill_and_its_form_2307(manila):
    bill = manila.expense(112_000, line=SERVICES, prices_include_tax=True, document_date="2025-10-15")
    assert [bill[name] for name in ("subtotal", "tax_total", "withheld_total")] == ["100000", "12000", "2000"]
    assert manila.pay(bill)["total"] == "110000"
    manila.expense(50_000, line=SERVICES, document_date="2025-12-31")
    manila.expense(7, line=SERVICES, document_date="2026-01-01")
    path = f"tax-reports/form-2307?quarter=2025-11&supplier={manila.supplier}"
    assert list(manila.report(path)[0].values()) == [
        "Serbisyo Inc",
        "WC160",
        "100000",
        "0",
        "50000",
        "150000",
        "3000",
    ]
    text = text_in(manila.accountant.get(f"{path}&format=2307", None))
    for expected in (
        "10/01/2025 to 12/31/2025",
        "987-654-321-00000",
        "123-456-789-00000",
        "WC160 100,000.00 0.00 50,000.00 150,000.00 3,000.00",
    ):
        assert expected in text
    manila.accountant.get("tax-reports/form-2307?quarter=2020-01&format=2307", 409)


def test_the_invoice_and_the_five_books(manila):
    manila.stock_up(10, "2.50")
    invoice = manila.invoice("99.99", 3, "VAT", line={"stocked": True})
    manila.expense(500, line=SERVICES)
    assert "VAT REG TIN 123-456-789-00000" in text_in(
        manila.accountant.get(f"sales-invoices/{invoice['id']}/pdf", None)
    )

    def book(name):
        rows = list(
            csv.reader(
                io.StringIO(
                    manila.accountant.get(f"tax-reports/{name}?format=csv", None).data.decode("utf-8-sig")
                )
            )
        )
        assert (
            "123-456-789-00000" in rows[1][0]
            and rows[3][0].startswith("Paraf ")
            and manila.name("accountant") in rows[3][0]
        )
        return [dict(zip(rows[4], row, strict=True)) for row in rows[5:]]

    journal, ledger = book("general-journal"), book("general-ledger")
    assert (
        sum(Decimal(row["Debit"]) - Decimal(row["Credit"]) for row in journal) == 0
        and len(journal) == len(ledger) > 8
    )
    assert [(row["Net"], row["Tax"]) for row in book("sales-journal")] == [("299.97", "36")]
    assert [row["TIN"] for row in book("purchase-journal")] == ["987-654-321-00000"]
    assert [(row["In"], row["Out"], row["Balance"], row["Value"]) for row in book("inventory-book")] == [
        ("10", "3", "7", "17.5")
    ]


def test_forms_ask_for_indonesian_details_only_where_a_company_is_indonesian(manila, trade):
    def labels(tenant):
        page = html.fromstring(tenant.firm.pages("owner").get("/customers/add").text)
        return {label.text.strip() for label in page.iter("label") if label.text}

    there, here = labels(manila), labels(trade)
    assert there - here == {"TIN"}
    assert here - there == {"NPWP", "NITKU", "Province", "City or regency"}
