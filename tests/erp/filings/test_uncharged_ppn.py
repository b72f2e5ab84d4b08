"""PPN that a faktur states and the seller does not get: codes 02, 03, 07 and 08."""

import random
from decimal import Decimal

import pytest

from app.erp.ledger.verify import examine
from tests.support.printed import Printed

FIGURES = ("TrxCode", "TaxBase", "OtherTaxBase", "VATRate", "VAT")
NOTHING_DUE = {"Output VAT": 0, "Input VAT": 0, "VAT to pay": 0}
RELIEVED, COLLECTED = "Output, not collected or exempt", "Output, collected by the buyer"


def totals(document):
    return tuple(int(document[name]) for name in ("subtotal", "tax_total", "uncharged_tax", "total"))


@pytest.mark.parametrize(
    ("code", "rate", "base", "inclusive", "other_base", "ppn"),
    [
        ("07", 12, (11, 12), False, "916666.67", 110_000),
        ("08", 12, (11, 12), True, "916666.67", 110_000),
        ("07", 0, (1, 1), True, "916666.67", 110_000),
        ("08", 0, (11, 12), False, "916666.67", 110_000),
        ("08", 11, (1, 1), False, "916666.67", 110_000),
        ("07", 12, (1, 1), False, "1000000", 120_000),
    ],
)
def test_a_facility_is_reported_at_the_rate_in_force_and_not_charged(
    seller, code, rate, base, inclusive, other_base, ppn
):
    seller.facility("F", code, rate, base)
    invoice = seller.invoice(1_000_000, tax="F", prices_include_tax=inclusive)
    assert totals(invoice) == (1_000_000, 0, ppn, 1_000_000)
    assert seller.books() == {"1201": 1_000_000, "4102": -1_000_000}
    assert seller.exported(*FIGURES, "AddInfo") == [(code, "1000000", other_base, "12", str(ppn), "TD.00501")]
    assert seller.summary() == {**NOTHING_DUE, RELIEVED: ppn}
    seller.record(invoice, f"{code}002600000000001")


def test_the_rate_in_force_is_that_of_the_invoices_date(seller):
    invoice = seller.invoice(1_000_000, tax="BEBAS", document_date="2022-03-31")
    seller.facility("NOL", "08", 0, (1, 1))
    other = seller.invoice(1_000_000, tax="NOL", document_date="2022-03-31")
    assert [one["uncharged_tax"] for one in (invoice, other)] == ["100000", "100000"]


def test_a_facility_names_its_supporting_document(seller):
    support = {"support_number": "BC40-77", "support_date": "2026-03-09"}
    seller.invoice(lines=seller.lines("KAWASAN", "PPN"), **support)
    later = seller.invoice(tax="KAWASAN")
    seller.accountant.post(f"sales-invoices/{later['id']}/record-support", {"support_number": "BC40-78"})
    assert seller.exported("TrxCode", "CustomDoc", "CustomDocMonthYear") == [
        ("07", "BC40-77", "032026"),
        ("04", "", ""),
        ("07", "BC40-78", ""),
    ]
    assert "07 or 08" in seller.invoice(tax="PPN", expect=422, **support)["message"]
    seller.invoice(tax="KAWASAN", expect=422, support_date="2026-03-09")


@pytest.mark.parametrize(
    ("kind", "code", "price", "inclusive"),
    [("government", "02", 1_000_000, False), ("other", "03", 1_110_000, True)],
)
def test_a_collectors_ppn_is_neither_receivable_nor_payable(seller, kind, code, price, inclusive):
    customer = seller.collector(kind, credit_limit=1_000_000)
    invoice = seller.invoice(price, tax="PPN", customer=customer, prices_include_tax=inclusive)
    assert (invoice["status"], totals(invoice)) == ("approved", (1_000_000, 0, 110_000, 1_000_000))
    assert seller.books() == {"1201": 1_000_000, "4102": -1_000_000}
    assert seller.exported(*FIGURES) == [(code, "1000000", "916666.67", "12", "110000")]
    assert seller.summary() == {**NOTHING_DUE, COLLECTED: 110_000}
    printed = Printed(seller.accountant, f"sales-invoices/{invoice['id']}").text
    assert f"PPN Rp110,000 Collected by the buyer ({code}) -Rp110,000 Total Rp1,000,000" in printed
    seller.collect(invoice)
    assert seller.books() == {"1101": 1_000_000, "4102": -1_000_000}


def test_a_facility_goes_before_a_collector_who_gets_one_faktur_for_the_rest(seller):
    invoice = seller.invoice(lines=seller.lines("PPN", "PPN_MEWAH", "BEBAS"), customer=seller.collector())
    assert [(one["code"], one["tax_codes"]) for one in invoice["fakturs"]] == [
        ("02", ["PPN", "PPN_MEWAH"]),
        ("08", ["BEBAS"]),
    ]
    assert seller.summary() == {**NOTHING_DUE, COLLECTED: 230_000, RELIEVED: 110_000}
    seller.void("sales-invoices", invoice)
    assert (seller.summary(), seller.books()) == (NOTHING_DUE, {})


def test_the_seller_can_collect_on_a_small_sale_to_a_collector(seller):
    invoice = seller.invoice(1000, tax="PPN", customer=seller.collector(), seller_collects=True)
    assert (totals(invoice), seller.exported("TrxCode")) == ((1000, 110, 0, 1110), [("04",)])


def test_a_posted_invoice_keeps_its_collector_and_its_rates(seller):
    customer = seller.collector()
    invoice = seller.invoice(lines=seller.lines("PPN", "BEBAS", quantity=2), customer=customer)
    seller.owner.put(f"customers/{customer}", {"vat_collector": None})
    seller.owner.put(f"tax-rates/{seller.rates['BEBAS']}", {"faktur_code": "01", "rate": 5})
    assert seller.exported("TrxCode", "VAT") == [("02", "220000"), ("08", "220000")]
    halves = [{"source_line": one["id"], "quantity": 1, "unit_price": 1_000_000} for one in invoice["lines"]]
    assert totals(seller.credit(invoice, lines=halves)) == (2_000_000, 0, 220_000, 2_000_000)


def test_credits_in_any_parts_leave_nothing_under_any_code(seller):
    chance, credits = random.Random(14), 0
    for customer, inclusive in [(one, way) for one in (None, seller.collector()) for way in (False, True)]:
        lines = [
            {**line, "unit_price": chance.randrange(101, 9999), "quantity": 3}
            for line in seller.lines("PPN", "PPN_MEWAH", "BEBAS")
        ]
        invoice = seller.invoice(lines=lines, customer=customer, prices_include_tax=inclusive)
        parts = [(line, quantity) for line in invoice["lines"] for quantity in (1, 2)]
        for line, quantity in chance.sample(parts, len(parts)):
            part = {"source_line": line["id"], "quantity": quantity, "unit_price": line["unit_price"]}
            credits += seller.credit(invoice, lines=[part])["status"] == "posted"
    heads = [row for row in seller.report("tax-reports/ppn") if not row["date"]]
    left = {Decimal(row[name] or 0) for row in heads for name in ("base", "other_base", "tax")}
    assert (credits, len(heads), left) == (24, 5, {0})
    assert not {"1201", "2201"} & set(seller.books())


def test_the_form_adds_up_as_the_invoice_will(seller):
    def live(code, **form):
        line = {"lines.0.quantity": "1", "lines.0.unit_price": "1000", "lines.0.tax_code": code}
        answer = seller.pages("accountant").post("/sales-invoices/totals", line | form).json
        return answer["total"], "Rp110" in answer["tax_note"]

    customer = seller.collector()
    assert live("BEBAS") == live("PPN", customer=customer) == ("Rp1,000", True)
    assert live("PPN") == live("PPN", customer=customer, seller_collects="yes") == ("Rp1,110", False)


@pytest.mark.parametrize("rate", [0, 12])
def test_a_suppliers_facility_is_shown_and_neither_paid_nor_credited(seller, rate):
    seller.facility("F", "07", rate)
    bill = seller.expense(
        1_000_000, line={"tax_code": "F", "withholding_code": "PPH23_JASA"}, prices_include_tax=True
    )
    assert totals(bill) == (1_000_000, 0, 110_000, 1_000_000)
    assert seller.books() == {"6901": 1_000_000, "2101": -980_000, "2202": -20_000}
    assert seller.summary() == {**NOTHING_DUE, "Input, not collected or exempt": 110_000}
    seller.record(bill, "07002600000000001")
    seller.credit(bill)
    assert (seller.books(), set(seller.summary().values())) == ({}, {0})


def test_a_seller_who_is_not_registered_has_no_faktur_under_a_facility(seller):
    seller.owner.put(f"suppliers/{seller.supplier}", {"is_pkp": False})
    bill = seller.expense(1000, line={"tax_code": "BEBAS"})
    assert (totals(bill), bill["fakturs"]) == ((1000, 0, 0, 1000), [])


def as_released(superuser, invoice):
    """The release stored no terms, and charged every code as it was written."""
    superuser.execute(
        "UPDATE sales_invoices SET taxes = (SELECT jsonb_agg(one - 'terms' - 'uncharged')"
        " FROM jsonb_array_elements(taxes) one), faktur_numbers = NULL WHERE id = %s",
        [invoice["id"]],
    )


def findings(seller):
    with seller.inside():
        return examine()[1:]


def enforce_from_now(superuser, seller):
    superuser.execute("UPDATE tenants SET book_rules_since = now() WHERE id = %s", [seller.firm.id])


@pytest.mark.parametrize(("rate", "charged"), [(12, 220_000), (0, 0)])
def test_an_invoice_of_the_release_keeps_its_amounts_exports_and_is_credited(
    seller, superuser, rate, charged
):
    code = seller.facility("F", "04", rate)
    invoice = seller.invoice(1_000_000, 2, "F")
    as_released(superuser, invoice)
    seller.owner.put(f"tax-rates/{code}", {"faktur_code": "07"})
    breach = [f"{invoice['number']} charges PPN of 220000 under faktur code 07"] if charged else []
    assert findings(seller) == (breach, [])
    enforce_from_now(superuser, seller)
    assert findings(seller) == ([], breach)

    assert seller.exported("TrxCode", "VATRate", "VAT") == [("07", "12", "220000")]
    seller.record(invoice, "07002600000000001")
    seller.owner.put(f"tax-rates/{code}", {"rate": 12 - rate})
    for _half in range(2):
        assert totals(seller.credit(invoice, 1)) == (1_000_000, charged // 2, 0, 1_000_000 + charged // 2)
    assert seller.summary() == NOTHING_DUE


def test_an_invoice_of_the_release_whose_rate_changed_is_listed(seller, superuser):
    code = seller.facility("F", "04")
    as_released(superuser, seller.invoice(tax="F"))
    seller.owner.put(f"tax-rates/{code}", {"rate": 5})
    assert "changed after posting" in seller.report("tax-reports/coretax")[0]["reason"]
    superuser.execute("UPDATE tax_rates SET deleted_at = now() WHERE id = %s", [code])
    assert "F has no rate" in seller.report("tax-reports/coretax")[0]["reason"]


def test_the_one_number_of_the_release_belongs_to_the_faktur_with_its_code(seller, superuser):
    invoice = seller.invoice(lines=seller.lines("PPN", "PPN_MEWAH"), faktur_number="01002600000000001")
    as_released(superuser, invoice)
    assert seller.exported("TrxCode") == [("04",)]
    fakturs = seller.record(invoice, "04002600000000002")["result"]["fakturs"]
    assert [one["number"] for one in fakturs] == ["04002600000000002", "01002600000000001"]


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        ("UPDATE tax_entries SET tax = 1 WHERE source_id = %s", "the tax report 1.00"),
        ("UPDATE sales_invoices SET tax_total = 1 WHERE id = %s", "the journal has 110.00"),
        (
            """UPDATE sales_invoices SET taxes = jsonb_set(taxes, '{0,terms,faktur_code}', '"02"')"""
            " WHERE id = %s",
            "under faktur code 02",
        ),
    ],
)
def test_verify_finds_output_tax_that_is_not_what_was_charged(seller, superuser, damage, said):
    invoice = seller.invoice(tax="PPN")
    superuser.execute(damage, [invoice["id"]])
    (problem,), warnings = findings(seller)
    assert (invoice["number"] in problem, said in problem, warnings) == (True, True, [])
    enforce_from_now(superuser, seller)
    assert findings(seller) == ([], [problem])
