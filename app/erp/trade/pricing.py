"""Working out a priced document, and showing the result."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace
from typing import Any, ClassVar

from sqlalchemy import select

from app.erp.catalog.models import Product
from app.erp.ledger.models import ZERO
from app.erp.tax.rates import TaxCode, rates_on
from app.erp.tax.terms import (
    BY_BUYER,
    CHARGED,
    RELIEVED,
    TaxRow,
    Terms,
    terms_in,
    terms_on,
    treatment_of,
    uncharged_by_faktur_code,
)
from app.erp.tax.totals import add_up, line_amount
from app.erp.trade.fields import Percent, ProductChoice, uncharged_tax
from app.flows.documents.base import BaseDocument, line_problem, usual_branch
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Invalid
from app.foundation.core.formatting import format_date, format_money, format_number
from app.foundation.core.i18n import Label, _, _l
from app.foundation.core.lookup import parse_key
from app.foundation.core.money import LARGEST_AMOUNT, plain, round_half_up, round_money
from app.foundation.crud.fields import Day, Source, parse_values
from app.people.tenants.settings import configuration

_PRICED_BY = ("quantity", "unit_price", "discount", "tax_code")
_WHY_UNCHARGED = {
    "02": _l("Collected by the buyer (02)"),
    "03": _l("Collected by the buyer (03)"),
    "07": _l("Not collected (07)"),
    "08": _l("Exempt (08)"),
}


def _amount_of(line: Any, index: int) -> Decimal:
    whole, discount = line_amount(line.quantity, line.unit_price), getattr(line, "discount", ZERO)
    if isinstance(discount, Percent):
        discount = line.discount = round_half_up(Fraction(whole) * Fraction(discount) / 100, 2)
    if whole > LARGEST_AMOUNT:
        raise _too_large()
    if discount > whole:
        raise line_problem(index, "discount", _("The discount is more than the line's amount."))
    return whole - discount


def _too_large() -> Invalid:
    message = _("The total cannot be more than %(limit)s.", limit=format_number(LARGEST_AMOUNT))
    return Invalid(message, {"lines": message})


def _terms_for(document: Any, seller: Any, day: date, like: Any) -> Mapping[str, Terms]:
    if like is not None:
        return terms_in(like.taxes, day, document.company.country)
    return terms_on(
        day,
        document.company.country,
        selling=hasattr(document, "vat_collector"),
        collector=getattr(document, "vat_collector", None),
        registered=not seller or seller.is_pkp,
    )


def price(document: Any, *, seller: Any = None, buyer: Any = None, day: date | None = None) -> None:
    """Sets each line's amount and the totals, at the tax rates of `day` or of the document's date.

    A `seller` who is not registered for VAT charges none. For a `buyer` who is not, it is a cost.
    A credit takes the terms of the document that it credits.
    """
    day, inclusive = day or document.document_date, getattr(document, "prices_include_tax", False)
    terms = _terms_for(document, seller, day, getattr(document, "credited", None))
    shares = {code: one.share_in_price for code, one in terms.items()}
    discounts = Fraction()
    for index, line in enumerate(document.lines):
        if line.tax_code and line.tax_code not in shares:
            raise line_problem(
                index,
                "tax_code",
                _("%(code)s has no rate on %(day)s.", code=line.tax_code, day=format_date(day)),
            )
        share = shares.get(line.tax_code, Fraction())
        if share and seller and not seller.is_pkp:
            raise line_problem(
                index,
                "tax_code",
                _("%(name)s is not registered for VAT (PKP), so it cannot charge any.", name=str(seller)),
            )
        line.amount, untaxed = _amount_of(line, index), 1 / (1 + share) if inclusive else Fraction(1)
        kept_in = 1 + share if buyer and not buyer.is_pkp else 1
        line.net = round_money(Fraction(line.amount) * untaxed * kept_in, document.currency)
        discounts += Fraction(getattr(line, "discount", 0)) * untaxed
    amounts = [(line.amount, line.tax_code) for line in document.lines]
    totals = add_up(amounts, shares, document.currency, inclusive=inclusive)
    if totals.total > LARGEST_AMOUNT or discounts > LARGEST_AMOUNT:
        raise _too_large()
    stated = add_up(amounts, {code: one.share for code, one in terms.items()}, document.currency).by_code
    rows = []
    for code, (base, tax) in totals.by_code.items():
        one = terms.get(code or "")
        is_relieved = one and one.treatment == RELIEVED
        rows.append(_tax_row(code, one, base, stated[code][1] if is_relieved else tax, document.currency))
    document.subtotal = totals.subtotal
    document.tax_total = sum((Decimal(row["tax"]) for row in rows), ZERO)
    document.total = document.subtotal + document.tax_total
    if hasattr(document, "taxes"):
        document.discount_total, document.taxes = round_money(discounts, document.currency), rows


def _tax_row(code: str | None, terms: Terms | None, base: Decimal, tax: Decimal, currency: str) -> TaxRow:
    row: TaxRow = {"code": code, "name": None, "base": plain(base), "tax": plain(tax), "other_base": None}
    if terms:
        row["name"], row["terms"] = terms.name, terms.stored()
        if terms.base != 1:
            row["other_base"] = plain(round_money(Fraction(base) * terms.base, currency))
        if terms.treatment != CHARGED:
            row["tax"], row["uncharged"] = "0", plain(tax)
    return row


def payable_for(line: Any) -> Fraction:
    """What the buyer pays the seller for a line of a priced document, before rounding."""
    document = line.document
    terms = terms_in(document.taxes, document.document_date, document.company.country).get(line.tax_code)
    share = terms.share_in_price if terms else Fraction()
    untaxed = Fraction(line.amount) / (1 + share if document.prices_include_tax else 1)
    return untaxed if terms and terms.treatment == BY_BUYER else untaxed * (1 + share)


def move_tax(document: Any, change: Decimal) -> None:
    """Adds a rounding difference to the tax, under the code that has the most."""
    rows = [row.copy() for row in document.taxes]
    largest = max(rows, key=lambda row: (Decimal(row["tax"]), treatment_of(row) == CHARGED))
    largest["tax"] = plain(Decimal(largest["tax"]) + change)
    document.taxes, document.tax_total, document.total = (
        rows,
        document.tax_total + change,
        document.total + change,
    )


def share_of(line: Any, quantity: Decimal) -> dict[str, Any]:
    """The terms of some of a line, for the line that follows it."""
    discount = round_half_up(Fraction(line.discount) * Fraction(quantity) / Fraction(line.quantity), 2)
    terms = {name: getattr(line, name) for name in ("description", "unit_price", "tax_code")}
    return {
        "source_line": line,
        "quantity": quantity,
        "discount": min(discount, line_amount(quantity, line.unit_price)),
        **terms,
    }


class Priced(BaseDocument):
    totals: ClassVar[Sequence[str]] = ("total",)
    form_totals = ("subtotal", "tax_total", "total")

    def line_notes(self, actor: Actor, line: Any) -> Iterable[str]:
        tax = TaxCode("tax_code", "")
        yield tax.display(line) or str(tax.blank)
        if getattr(line, "discount", None):
            yield _("%(amount)s off", amount=format_money(line.discount, line.currency))

    def shown_totals(self, document: Any) -> list[tuple[Label, str]]:
        """With the base of each code where there are several, and the reduced base where there is one."""
        rows, discounts = getattr(document, "taxes", []), getattr(document, "discount_total", ZERO)
        by_class = len(rows) > 1 or document.company.country == "PH"
        taxes = [row["name"] for row in rows if row["name"]]
        gross = [(_("Before discounts"), document.subtotal + discounts), (_("Discount"), -discounts)]
        uncharged = uncharged_by_faktur_code(rows)
        amounts = [
            *(gross if discounts else ()),
            (_("Subtotal"), document.subtotal),
            *((_("Base, %(tax)s", tax=row["name"] or _("No tax")), row["base"]) for row in rows if by_class),
            *((_("Other tax base (DPP nilai lain)"), row["other_base"]) for row in rows if row["other_base"]),
            (taxes[0] if len(taxes) == 1 else _("Tax"), document.tax_total + sum(uncharged.values())),
            *((_WHY_UNCHARGED[code], -tax) for code, tax in uncharged.items() if tax),
        ]
        shown = [(label, format_money(Decimal(amount), document.currency)) for label, amount in amounts]
        return [*shown, *super().shown_totals(document)]

    def sketch(self, actor: Actor, form: Any, stored: Any) -> Any:
        """The form as something that can be priced."""
        lines = self.declared("lines")
        fields = [field for field in lines.inputs if field.name in _PRICED_BY]
        branch: Any = self.declared("branch").find(form.get("branch")) or usual_branch(actor)
        settings = configuration(branch and branch.company_id)
        sketch = SimpleNamespace(
            company=stored.company if stored else branch.company,
            currency=stored.currency if stored else settings.currency,
            document_date=stored.document_date if stored else clock.today(settings.timezone),
            prices_include_tax=bool(form.get("prices_include_tax")),
            lines=[],
            taxes=[],
        )
        with suppress(Invalid):
            sketch.document_date = Day("", "").convert(form.get("document_date"), Source())
        codes = rates_on(sketch.document_date, sketch.company.country)
        for index, row in list(lines.posted_rows(form).items())[: lines.limit]:
            with suppress(Invalid):
                values = parse_values(
                    fields, {one.name: row.get(one.name) for one in fields}, Source(actor, typed=True)
                )
                line = SimpleNamespace(
                    index=index,
                    row=row,
                    **{
                        **values,
                        "tax_code": values.get("tax_code") if values.get("tax_code") in codes else None,
                    },
                )
                _amount_of(line, index)
                sketch.lines.append(line)
        return sketch

    def price_sketch(self, sketch: Any, form: Any, stored: Any) -> None:
        price(sketch)

    def _units_by_line(self, form: Any) -> dict[int, list[dict[str, str]]]:
        lines = self.declared("lines")
        if not isinstance(choice := lines.child("product"), ProductChoice):
            return {}
        rows = list(lines.posted_rows(form).items())[: lines.limit]
        keys = {index: parse_key(Product, row.get("product")) for index, row in rows}
        wanted = select(Product).where(
            Product.id.in_(filter(None, keys.values())), Product.other_units.is_not(None)
        )
        products: dict[object, Product] = (
            {one.id: one for one in session.scalars(wanted)} if any(keys.values()) else {}
        )
        return {index: choice.units_offered(products[key]) for index, key in keys.items() if key in products}

    def live_totals(self, actor: Actor, form: Any, stored: Any) -> dict[str, Any]:
        units = self._units_by_line(form)
        try:
            self.price_sketch(sketch := self.sketch(actor, form, stored), form, stored)
        except Invalid:
            return {"amounts": {}, "units": units, "tax_note": "", **dict.fromkeys(self.form_totals, "—")}
        uncharged = uncharged_tax(sketch)
        note = _(
            "The faktur also states PPN of %(tax)s, which is not in this total.",
            tax=format_money(uncharged, sketch.currency),
        )
        return {
            "tax_note": note if uncharged else "",
            "amounts": {line.index: format_money(line.amount, sketch.currency) for line in sketch.lines},
            "units": units,
            **{name: format_money(getattr(sketch, name), sketch.currency) for name in self.form_totals},
        }
