import pytest
from lxml import etree

from tests.support.trade import Trade


class Seller(Trade):
    """A firm with an NPWP, and the tax codes BEBAS (08) and KAWASAN (07)."""

    def __init__(self, firm):
        super().__init__(firm)
        self.company = self.owner.all("companies")[0]["id"]
        self.owner.put(f"companies/{self.company}", {"tax_id": "1000000000000001"})
        self.rates = {"BEBAS": self.facility("BEBAS", "08"), "KAWASAN": self.facility("KAWASAN", "07")}

    def facility(self, code, faktur_code, rate=12, base=(11, 12), info="TD.00501"):
        return self.owner.add(
            "tax-rates",
            code=code,
            name=code.title(),
            valid_from="2020-01-01",
            rate=rate,
            base_numerator=base[0],
            base_denominator=base[1],
            faktur_code=faktur_code,
            faktur_info=info,
            faktur_stamp="TD.01101",
        )["id"]

    def collector(self, kind="government", **details):
        return self.customer(vat_collector=kind, tax_id=f"10000000000001{next(self.numbers):02}", **details)

    def lines(self, *codes, price=1_000_000, **line):
        return [{"description": code, "unit_price": price, "tax_code": code, **line} for code in codes]

    def exported(self, *tags):
        root = etree.fromstring(self.accountant.get("tax-reports/ppn?format=coretax", None).data)
        return [tuple(one.findtext(f".//{tag}") for tag in tags) for one in root.iter("TaxInvoice")]

    def record(self, document, number, expect=200, **body):
        path = "supplier-bills" if "supplier" in document else "sales-invoices"
        body["faktur_number"] = number
        return self.accountant.post(f"{path}/{document['id']}/record-faktur", body, expect)

    def summary(self):
        """The tax of each total at the head of the PPN summary."""
        return {row["number"]: int(row["tax"]) for row in self.report("tax-reports/ppn") if not row["date"]}


@pytest.fixture
def seller(firm):
    return Seller(firm)
