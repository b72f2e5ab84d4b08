"""The worked examples of PPN and withholding, and the monthly files."""

from decimal import Decimal

import pytest
from lxml import etree


@pytest.mark.parametrize(
    ("prices", "options", "other_base", "ppn"),
    [
        ([1_000_000], {}, "916667", "110000"),
        ([12_345], {}, "11316", "1358"),
        ([150], {}, "138", "17"),
        ([10_041], {}, "9204", "1105"),
        ([1050] * 3, {}, "2888", "347"),
        ([100_000], {"prices_include_tax": True}, "82583", "9910"),
        ([1_000_000], {"code": "PPN_MEWAH"}, "", "120000"),
        ([1_000_000], {"code": "PPN_MEWAH", "document_date": "2025-01-31"}, "916667", "110000"),
        ([1_000_000], {"document_date": "2024-12-31"}, "", "110000"),
        ([1_000_000], {"document_date": "2022-03-31"}, "", "100000"),
    ],
)
def test_ppn_on_an_invoice(shared_trade, prices, options, other_base, ppn):
    options = dict(options)
    code = options.pop("code", "PPN")
    invoice = shared_trade.invoice(
        lines=[{"description": "J", "unit_price": price, "tax_code": code} for price in prices], **options
    )
    assert int(invoice["total"]) == sum(prices) + (0 if "prices_include_tax" in options else int(ppn))
    rows = shared_trade.report(f"tax-reports/ppn?month={invoice['document_date'][:7]}")
    (row,) = (row for row in rows if row["number"] == invoice["number"])
    assert (row["base"], row["other_base"], row["tax"]) == (
        str(int(invoice["total"]) - int(ppn)),
        other_base,
        ppn,
    )


@pytest.mark.parametrize(
    ("code", "account", "withheld"), [("PPH23_JASA", "2202", 200_000), ("PPH42_SEWA", "2203", 1_000_000)]
)
def test_withholding_on_a_service_or_rent_of_ten_million(trade, code, account, withheld):
    bill = trade.expense(10_000_000, line={"tax_code": "PPN", "withholding_code": code})
    assert trade.books() == {
        "6901": 10_000_000,
        "1401": 1_100_000,
        "2101": withheld - 11_100_000,
        account: -withheld,
    }
    assert trade.pay(bill)["total"] == str(11_100_000 - withheld)
    trade.credit(bill, 1, 1_000_000, goods_returned=False)
    assert trade.report("tax-reports/withholding")[-1]["tax"] == str(withheld * 9 // 10)


def test_with_no_npwp_pph_23_doubles_and_a_final_tax_does_not(trade):
    trade.owner.put(f"suppliers/{trade.supplier}", {"tax_id": None})
    codes = {
        "PPH23_JASA": "40",
        "PPH23_ROYALTI": "300",
        "PPH42_SEWA": "100",
        "PPH42_KONS_KECIL": "18",
        "PPH42_UMKM": "5",
    }
    assert {
        code: trade.expense(1000, approve=False, line={"withholding_code": code})["withheld_total"]
        for code in codes
    } == codes


def test_the_base_and_the_moment_of_withholding_are_settings(trade):
    trade.set(withholding_base="gross", withholding_moment="payment")
    bill = trade.expense(10_000, line={"tax_code": "PPN", "withholding_code": "PPH23_JASA"})
    assert (trade.books()["2101"], trade.report("tax-reports/withholding")) == (-11_100, [])
    assert [trade.pay((bill, 5550))["total"] for _half in range(2)] == ["5439", "5439"]
    assert trade.books() == {"6901": 10_000, "1401": 1100, "1101": -10_878, "2202": -222}


def test_the_monthly_summary_agrees_with_the_books(trade):
    trade.credit(trade.invoice(5000, 2, "PPN"), 1)
    trade.void("sales-invoices", trade.invoice(7777, tax="PPN"))
    trade.expense(2000, line={"tax_code": "PPN"})
    assert [row["tax"] for row in trade.report("tax-reports/ppn")[:3]] == ["550", "220", "330"]
    assert (trade.books()["2201"], trade.books()["1401"]) == (-550, 220)
    assert "no faktur number: 1" in trade.pages("accountant").text("/tax-reports/")


def test_the_coretax_file(trade):
    path, line = (
        "tax-reports/ppn?format=coretax",
        {"stocked": True, "description": "Kertas <A4>", "unit": "pcs", "discount": 10_000},
    )
    trade.stock_up(5)
    invoice = trade.invoice(
        55_000, 2, "PPN", line=line, customer=trade.customer(tax_id="01.234.567.4-012.000", address="Jl. A")
    )
    trade.invoice(
        tax="PPN_MEWAH", customer=trade.customer(customer_type="individual", tax_id="3273010101900001")
    )
    trade.invoice(tax="PPN", faktur_number="04002600000012345")
    assert "no tax id" in trade.accountant.get(path, 409)["message"]
    trade.owner.put(f"companies/{invoice['company']['id']}", {"tax_id": "1000000000000001"})
    trade.director.get(path, 403)

    root = etree.fromstring(trade.accountant.get(path, None).data)
    first, second = root.find("ListOfTaxInvoice")
    assert (root.tag, root.findtext("TIN")) == ("TaxInvoiceBulk", "1000000000000001")
    assert [(child.tag, child.text) for child in first[:-1]] == [
        ("TaxInvoiceDate", invoice["document_date"]),
        ("TaxInvoiceOpt", "Normal"),
        ("TrxCode", "04"),
        ("AddInfo", None),
        ("CustomDoc", None),
        ("CustomDocMonthYear", None),
        ("RefDesc", invoice["number"]),
        ("FacilityStamp", None),
        ("SellerIDTKU", "1000000000000001000000"),
        ("BuyerTin", "0012345674012000"),
        ("BuyerDocument", "TIN"),
        ("BuyerCountry", "IDN"),
        ("BuyerDocumentNumber", "-"),
        ("BuyerName", "Pelanggan"),
        ("BuyerAdress", "Jl. A"),
        ("BuyerEmail", None),
        ("BuyerIDTKU", "0012345674012000000000"),
    ]
    assert [(child.tag, child.text) for child in first.find("ListOfGoodService/GoodService")] == [
        ("Opt", "A"),
        ("Code", "000000"),
        ("Name", "Kertas <A4>"),
        ("Unit", "UM.0021"),
        ("Price", "55000"),
        ("Qty", "2"),
        ("TotalDiscount", "10000"),
        ("TaxBase", "100000"),
        ("OtherTaxBase", "91666.67"),
        ("VATRate", "12"),
        ("VAT", "11000"),
        ("STLGRate", "0"),
        ("STLG", "0"),
    ]
    buyer = [
        second.findtext(tag)
        for tag in ("TrxCode", "BuyerTin", "BuyerDocument", "BuyerDocumentNumber", "BuyerIDTKU")
    ]
    assert buyer == ["01", "0" * 16, "National ID", "3273010101900001", "000000"]


def test_a_locked_month_stays_as_filed_and_a_void_is_corrected_in_the_next(trade):
    invoice = trade.invoice(1000, tax="PPN", document_date="2025-04-10")
    trade.accountant.post(f"periods/{trade.owner.all('periods')[0]['id']}/lock", {"month": "2025-04"})
    trade.void("sales-invoices", invoice)
    output = [trade.report(f"tax-reports/ppn?month={month}")[0]["tax"] for month in ("2025-04", "2025-05")]
    assert output == ["110", "-110"]


def test_the_coretax_base_is_the_invoices_when_prices_include_tax(trade):
    invoice = trade.invoice(150, 500_000, "PPN", prices_include_tax=True)
    trade.owner.put(f"companies/{invoice['company']['id']}", {"tax_id": "1000000000000001"})
    goods = etree.fromstring(trade.accountant.get("tax-reports/ppn?format=coretax", None).data).find(
        ".//GoodService"
    )
    price, discount, base = (Decimal(goods.findtext(tag)) for tag in ("Price", "TotalDiscount", "TaxBase"))
    assert (price * 500_000 - discount, round(base)) == (base, int(invoice["subtotal"]))
