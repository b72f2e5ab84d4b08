"""What a request or an order puts on paper."""

from typing import Any

from app.catalog.resources import SUPPLIERS
from app.core.formatting import format_date, format_money, format_number
from app.core.i18n import _
from app.core.identifiers import format_phone
from app.documents.printout import Column, Printout, one_line
from app.documents.resource import DocumentResource
from app.purchasing.models import PurchaseOrder
from app.tax.rates import TaxCode

_SUPPLIER_NPWP = next(field for field in SUPPLIERS.fields if field.name == "tax_id")


def _supplier_block(document: Any) -> list[str]:
    supplier = document.supplier
    if isinstance(document, PurchaseOrder) and document.payee_changed:
        return [
            str(document.payee_name),
            _("The supplier's details have changed since this order was submitted."),
        ]
    lines = [
        supplier.name,
        one_line(supplier.address),
        " · ".join(filter(None, (supplier.contact_person, supplier.phone and format_phone(supplier.phone)))),
        supplier.tax_id and f"NPWP {_SUPPLIER_NPWP.display(supplier)}",
    ]
    return [line for line in lines if line]


def printout_of(resource: DocumentResource, document: Any) -> Printout:
    def money(amount: Any) -> str:
        return format_money(amount, document.currency)

    labels, taxes = {field.name: str(field.label) for field in resource.fields}, TaxCode("", "").options()
    facts = {
        labels["document_date"]: format_date(document.document_date),
        labels["requester"]: str(document.requester),
        labels["branch"]: "\n".join(filter(None, (document.branch.name, one_line(document.branch.address)))),
        labels["needed_by"]: document.needed_by and format_date(document.needed_by),
        _("Payment terms"): isinstance(document, PurchaseOrder)
        and _("%(n)s days", n=document.supplier.payment_terms),
    }
    return Printout(
        heading=str(resource.name),
        party_label=labels["supplier"],
        party=_supplier_block(document) if document.supplier else [],
        facts=[(label, value) for label, value in facts.items() if value],
        columns=[
            Column(_("No."), 0.06),
            Column(_("Description"), 0.32),
            Column(_("Quantity"), 0.14, numeric=True),
            Column(_("Unit price"), 0.18, numeric=True),
            Column(_("Tax"), 0.1),
            Column(_("Amount"), 0.2, numeric=True),
        ],
        rows=[
            [
                str(line.position),
                line.description,
                f"{format_number(line.quantity)} {line.unit or ''}",
                money(line.unit_price),
                taxes.get(line.tax_code, line.tax_code) or "–",
                money(line.amount),
            ]
            for line in document.lines
        ],
        totals=[
            (labels[name], money(getattr(document, name))) for name in ("subtotal", "tax_total", "total")
        ],
        notes=(labels["notes"], document.notes),
    )
