"""The XML that Coretax imports fakturs from. docs/tax.md says what is known of the format."""

import math
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from lxml import etree

from app.erp.catalog.models import GOODS
from app.erp.filings.coretax_units import unit_code
from app.erp.filings.waiting import left_out_notes, no_tax_id, waiting_in
from app.erp.sales.models import InvoiceLine, SalesInvoice
from app.erp.tax.models import FACILITY_CODES
from app.erp.tax.terms import Terms, at_rate_in_force
from app.erp.trade.fakturs import Faktur
from app.flows.documents.paper import one_line
from app.foundation.core.actor import Actor
from app.foundation.core.errors import Conflict
from app.foundation.core.i18n import _
from app.foundation.core.money import plain, round_half_up
from app.foundation.core.permissions import SENSITIVE_DATA
from app.people.tenants import regions
from app.people.tenants.models import Company

_COUNTRIES = {"ID": "IDN", "PH": "PHL"}


def _add(parent: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        etree.SubElement(parent, name).text = plain(value) if isinstance(value, Decimal) else value


def _buyer(customer: Any) -> dict[str, Any]:
    """An individual's number that is no old NPWP is their NIK."""
    npwp = customer.tax_id if customer.country == "ID" else None
    has_tin = npwp and (customer.customer_type != "individual" or npwp[0] == "0" or customer.nitku)
    place = (one_line(customer.address), regions.cities().get(customer.city or ""), customer.postal_code)
    return {
        "BuyerTin": npwp if has_tin else "0" * 16,
        "BuyerDocument": "TIN" if has_tin else "National ID" if npwp else "Other ID",
        "BuyerCountry": _COUNTRIES[customer.country],
        "BuyerDocumentNumber": "-" if has_tin else customer.tax_id or customer.customer_code,
        "BuyerName": customer.name,
        "BuyerAdress": ", ".join(filter(None, place)) or "-",  # sic
        "BuyerEmail": customer.email,
        "BuyerIDTKU": (customer.nitku or f"{npwp}000000") if has_tin else "000000",
    }


def _goods(line: InvoiceLine, terms: Terms) -> dict[str, Any]:
    untaxed = 1 / (1 + terms.share_in_price) if line.document.prices_include_tax else Fraction(1)
    if terms.faktur_code in FACILITY_CODES and not terms.percent:  # priced by an earlier version
        terms = at_rate_in_force(terms, line.document.document_date)
    # The price is rounded up and the discount takes the excess, so that the base is the invoice's.
    price = Decimal(math.ceil(Fraction(line.unit_price) * untaxed * 100)).scaleb(-2)
    whole = round_half_up(price * line.quantity, 2)
    base = min(round_half_up(Fraction(line.amount) * untaxed, 2), whole)
    other_base = round_half_up(Fraction(base) * terms.base, 2)
    return {
        "Opt": "A" if line.sold_as == GOODS else "B",
        "Code": "000000",
        "Name": line.description,
        "Unit": unit_code(line.unit or (line.product.unit if line.product else None)),
        "Price": price,
        "Qty": line.quantity,
        "TotalDiscount": whole - base,
        "TaxBase": base,
        "OtherTaxBase": other_base,
        "VATRate": terms.percent,
        "VAT": round_half_up(other_base * terms.percent / 100, 2),
        "STLGRate": "0",
        "STLG": "0",
    }


def _add_faktur(parent: Any, invoice: SalesInvoice, faktur: Faktur) -> None:
    is_supported = faktur.code in FACILITY_CODES
    heading = {
        "TaxInvoiceDate": invoice.document_date.isoformat(),
        "TaxInvoiceOpt": "Normal",
        "TrxCode": faktur.code,
        "AddInfo": faktur.info,
        "CustomDoc": invoice.support_number if is_supported else None,
        "CustomDocMonthYear": f"{invoice.support_date:%m%Y}"
        if is_supported and invoice.support_date
        else None,
        "RefDesc": invoice.number,
        "FacilityStamp": faktur.stamp,
        "SellerIDTKU": invoice.branch.nitku or f"{invoice.company.tax_id}000000",
    }
    element = etree.SubElement(parent, "TaxInvoice")
    _add(element, heading | _buyer(invoice.customer))
    listed = etree.SubElement(element, "ListOfGoodService")
    for line in invoice.lines:
        if terms := faktur.terms.get(line.tax_code or ""):
            _add(etree.SubElement(listed, "GoodService"), _goods(line, terms))


def export(actor: Actor, company: Company, month: date) -> tuple[bytes, str]:
    """The month's fakturs that have no number yet, but for those of invoices that Coretax would refuse."""
    actor.require(SENSITIVE_DATA.key, "read")
    if not company.tax_id:
        raise Conflict(no_tax_id(company))
    waiting = list(waiting_in(company, month))
    ready = [one for one in waiting if not one.obstacles]
    if not ready:
        raise Conflict(
            " ".join(left_out_notes(waiting)) or _("No invoice of this month is waiting for a faktur.")
        )
    root = etree.Element("TaxInvoiceBulk")
    _add(root, {"TIN": company.tax_id})
    listed = etree.SubElement(root, "ListOfTaxInvoice")
    for one in ready:
        for faktur in one.fakturs:
            _add_faktur(listed, one.invoice, faktur)
    # The file itself stays as the template has it, so its name tells whoever only downloads it.
    left_out = len(waiting) - len(ready)
    name = f"coretax-{company.code}-{month:%Y-%m}" + (f"-{left_out}-left-out" if left_out else "")
    return etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True), f"{name}.xml"
