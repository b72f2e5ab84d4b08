"""The XML that Coretax imports fakturs from. docs/tax.md says what is known of the format."""

import math
from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from lxml import etree
from sqlalchemy import select
from sqlalchemy.orm import joinedload, selectinload

from app.core import clock
from app.core.actor import Actor
from app.core.db import session
from app.core.errors import Conflict
from app.core.i18n import _
from app.core.money import plain, round_half_up
from app.core.permissions import SENSITIVE_DATA
from app.documents.paper import one_line
from app.sales.models import InvoiceLine, SalesInvoice
from app.tax.models import TaxRate
from app.tax.rates import rates_on
from app.tenants import regions
from app.tenants.models import Company
from app.workflow.approvable import APPROVED

_UNITS = {
    "0001": "ton", "0003": "kg kilogram", "0004": "g gr gram", "0007": "l lt liter litre", "0012": "m2 m²",
    "0013": "m meter metre", "0017": "lusin dozen", "0018": "unit", "0019": "set", "0020": "lembar sheet",
    "0021": "pcs pc buah piece", "0022": "box boks kotak dus", "0024": "bulan month", "0026": "hari day",
    "0027": "jam hour", "0030": "kegiatan", "0037": "karton carton", "0039": "rol roll",
}  # fmt: skip
_OTHER_UNIT = "0033"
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


def _goods(line: InvoiceLine, rate: TaxRate) -> dict[str, Any]:
    if line.quantity != round(line.quantity, 2):
        raise Conflict(
            _(
                "Coretax takes quantities with two decimals at most, and %(number)s has one with three.",
                number=line.document.number,
            )
        )
    untaxed = 1 / (1 + rate.share_of_price) if line.document.prices_include_tax else Fraction(1)
    # The price is rounded up and the discount takes the excess, so that the base is the invoice's.
    price = Decimal(math.ceil(Fraction(line.unit_price) * untaxed * 100)).scaleb(-2)
    whole = round_half_up(price * line.quantity, 2)
    base = min(round_half_up(Fraction(line.amount) * untaxed, 2), whole)
    other_base = round_half_up(Fraction(base) * rate.base_numerator / rate.base_denominator, 2)
    unit = next(
        (code for code, names in _UNITS.items() if (line.unit or "").lower() in names.split()), _OTHER_UNIT
    )
    return {
        "Opt": "A" if line.is_stocked else "B",
        "Code": "000000",
        "Name": line.description,
        "Unit": f"UM.{unit}",
        "Price": price,
        "Qty": line.quantity,
        "TotalDiscount": whole - base,
        "TaxBase": base,
        "OtherTaxBase": other_base,
        "VATRate": rate.rate,
        "VAT": round_half_up(other_base * rate.rate / 100, 2),
        "STLGRate": "0",
        "STLG": "0",
    }


def _add_fakturs(parent: Any, invoice: SalesInvoice) -> None:
    """One for each transaction code on the invoice."""
    rates, groups = rates_on(invoice.document_date, "ID"), defaultdict(list)
    for line in invoice.lines:
        if rate := rates.get(line.tax_code or ""):
            code = rate.faktur_code or ("01" if rate.base_numerator == rate.base_denominator else "04")
            groups[code, rate.faktur_info, rate.faktur_stamp].append(_goods(line, rate))
    for (code, info, stamp), goods in groups.items():
        faktur = etree.SubElement(parent, "TaxInvoice")
        heading = {
            "TaxInvoiceDate": invoice.document_date.isoformat(),
            "TaxInvoiceOpt": "Normal",
            "TrxCode": code,
            "AddInfo": info,
            "CustomDoc": None,
            "CustomDocMonthYear": None,
            "RefDesc": invoice.number,
            "FacilityStamp": stamp,
            "SellerIDTKU": invoice.branch.nitku or f"{invoice.company.tax_id}000000",
        }
        _add(faktur, heading | _buyer(invoice.customer))
        listed = etree.SubElement(faktur, "ListOfGoodService")
        for one in goods:
            _add(etree.SubElement(listed, "GoodService"), one)


def export(actor: Actor, company: Company, month: date) -> tuple[bytes, str]:
    """The month's invoices that have no faktur number yet."""
    actor.require(SENSITIVE_DATA.key, "read")
    if not company.tax_id:
        raise Conflict(_("%(name)s has no tax id. Add it under Companies.", name=str(company)))
    waiting = select(SalesInvoice).filter_by(
        company_id=company.id, status=APPROVED, faktur_number=None, currency="IDR"
    )
    waiting = waiting.where(SalesInvoice.document_date.between(month, clock.month_end(month))).order_by(
        SalesInvoice.number
    )
    root = etree.Element("TaxInvoiceBulk")
    _add(root, {"TIN": company.tax_id})
    listed = etree.SubElement(root, "ListOfTaxInvoice")
    for invoice in session.scalars(
        waiting.options(selectinload(SalesInvoice.lines), joinedload(SalesInvoice.customer))
    ):
        _add_fakturs(listed, invoice)
    if not len(listed):
        raise Conflict(_("No invoice of this month is waiting for a faktur."))
    return etree.tostring(
        root, encoding="utf-8", xml_declaration=True, pretty_print=True
    ), f"coretax-{company.code}-{month:%Y-%m}.xml"
