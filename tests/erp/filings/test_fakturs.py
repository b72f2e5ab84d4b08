"""What the Coretax file says of each line, what it leaves out, and the numbers that come back."""

import pytest

from app.erp.filings.coretax_units import UNITS, unit_code
from tests.support.firms import at_once
from tests.support.printed import Printed

STANDARD, LUXURY = "04002600000000001", "01002600000000002"


def test_one_invoice_never_blocks_the_month(seller, superuser):
    weighed = seller.invoice(quantity="1.125", tax="PPN", line={"unit": "kg"})
    assert "1.125" in seller.accountant.get("tax-reports/ppn?format=coretax", 409)["message"]
    unknown = seller.invoice(tax="PPN", customer=seller.customer(vat_collector="government"))
    foreign, garbled = seller.invoice(tax="PPN"), seller.invoice(tax="PPN")
    superuser.execute("UPDATE sales_invoices SET currency = 'USD' WHERE id = %s", [foreign["id"]])
    superuser.execute(
        "UPDATE sales_invoice_lines SET description = %s WHERE id = %s",
        ["a\uffff", garbled["lines"][0]["id"]],
    )
    good = seller.invoice(
        lines=[*seller.lines("PPN"), {"description": "x", "unit_price": 8, "quantity": "0.125"}]
    )
    seller.invoice()

    assert seller.exported("RefDesc") == [(good["number"],)]
    file = seller.accountant.get("tax-reports/coretax?format=coretax", None)
    assert "-4-left-out.xml" in file.headers["Content-Disposition"]
    *left_out, last = seller.report("tax-reports/coretax")
    page = seller.pages("accountant").text("/tax-reports/ppn")
    reasons = [(weighed, "1.125"), (unknown, "no NPWP"), (foreign, "USD"), (garbled, "a?")]
    for row, (invoice, reason) in zip(left_out, reasons, strict=True):
        assert (row["number"], row["status"], reason in row["reason"]) == (
            invoice["number"],
            "Left out",
            True,
        )
        assert f"{invoice['number']} is left out" in page
    assert (last["number"], last["status"]) == (good["number"], "In the file")
    assert "no NPWP or NIK" in last["reason"]

    seller.record(weighed, STANDARD)
    seller.owner.put(f"customers/{unknown['customer']['id']}", {"tax_id": "1000000000000002"})
    assert [row["status"] for row in seller.report("tax-reports/coretax")].count("Left out") == 2


def test_a_line_is_goods_or_a_service_as_chosen(seller):
    cake = seller.owner.add("products", name="Kue", sku="K", is_stocked=False, kind="goods", unit="drum")[
        "id"
    ]
    repair = seller.owner.add("products", name="Servis", sku="S", is_stocked=False)["id"]
    seller.stock_up(1)
    for line in (
        {"kind": "goods", "unit": "m3"},
        {"product": cake},
        {"product": seller.product},
        {"product": cake, "kind": "service"},
        {"product": repair},
        {},
    ):
        seller.invoice(tax="PPN", line=line)
    seller.owner.put(f"products/{cake}", {"kind": "service"})
    assert "".join(opt for (opt,) in seller.exported("Opt")) == "AAABBB"
    assert seller.exported("Unit")[:2] == [("UM.0034",), ("UM.0036",)]
    assert [seller.books()[code] for code in ("4101", "4102")] == [-3000, -3000]
    seller.owner.put(f"products/{seller.product}", {"kind": "service"}, 422)


def test_the_template_has_39_units_and_no_spelling_means_two():
    assert list(UNITS) == [f"UM.{n:04}" for n in range(1, 40)]
    assert all(unit_code(name) == code for code, names in UNITS.items() for name in names)


@pytest.mark.parametrize(
    ("typed", "code"),
    [("M³", 34), ("m^2", 12), ("Meter  Kubik", 34), ("PCS.", 21), ("boxes", 22), ("kWh", 38), ("Hours", 27),
     ("ms", 33), ("hr", 33), ("rim", 33), (None, 33)],
)  # fmt: skip
def test_units_as_people_type_them(typed, code):
    assert unit_code(typed) == f"UM.{code:04}"


def test_each_faktur_has_its_own_number(seller):
    invoice = seller.invoice(lines=seller.lines("PPN", "PPN_MEWAH"))
    assert "01 and 04" in seller.record(invoice, "05002600000000009", 422)["message"]
    seller.record(invoice, STANDARD)
    assert seller.exported("TrxCode") == [("01",)]
    both = seller.record(invoice, LUXURY)["result"]
    assert (both["faktur_number"], [one["number"] for one in both["fakturs"]]) == (
        STANDARD,
        [STANDARD, LUXURY],
    )
    assert [row["faktur"] for row in seller.report("tax-reports/ppn")[3:]] == [STANDARD, LUXURY]
    assert f"{STANDARD}, {LUXURY}" in Printed(seller.accountant, f"sales-invoices/{invoice['id']}").text
    assert invoice["number"] in seller.pages("accountant").text(f"/sales-invoices/?search={LUXURY}")
    assert invoice["number"] not in seller.pages("accountant").text("/sales-invoices/?search=987654")
    assert seller.report("tax-reports/coretax") == []

    assert invoice["number"] in seller.invoice(tax="PPN_MEWAH", faktur_number=LUXURY, expect=422)["message"]
    replaced = seller.record(invoice, "04012600000000001")["result"]
    assert (replaced["faktur_number"], replaced["fakturs"][1]["number"]) == ("04012600000000001", LUXURY)


def test_two_fakturs_with_one_code_are_told_apart_by_their_tax(seller):
    seller.facility("AIR", "08", info="TD.00507")
    invoice, number = seller.invoice(lines=seller.lines("BEBAS", "AIR")), "08002600000000001"
    assert "choose its tax" in seller.record(invoice, number, 422)["message"]
    seller.record(invoice, number, 422, tax_code="PPN")
    seller.record(invoice, number, tax_code="AIR")
    seller.record(invoice, number, 422, tax_code="BEBAS")
    assert seller.exported("AddInfo") == [("TD.00501",)]


def test_a_number_must_agree_on_who_pays_the_ppn(seller):
    invoice = seller.invoice(tax="PPN")
    seller.record(invoice, "02002600000000001", 422)
    seller.record(invoice, LUXURY)
    seller.expense(1000, 422, line={"tax_code": "PPN"}, faktur_number="07002600000000001")
    seller.record(seller.invoice(), STANDARD, 409)


def test_a_bill_lacks_a_faktur_until_each_has_its_number(seller):
    bill = seller.expense(0, lines=seller.lines("PPN", "PPN_MEWAH"), faktur_number=STANDARD)
    assert "no faktur number: 1" in seller.pages("accountant").text("/tax-reports/")
    seller.record(bill, LUXURY)
    assert "Bills with PPN" not in seller.pages("accountant").text("/tax-reports/")


def test_numbers_that_are_recorded_at_once_are_both_kept(seller):
    invoice = seller.invoice(lines=seller.lines("PPN", "PPN_MEWAH"))
    at_once(lambda: seller.record(invoice, STANDARD), lambda: seller.record(invoice, LUXURY))
    assert [one["number"] for one in seller.read("sales-invoices", invoice)["fakturs"]] == [STANDARD, LUXURY]
