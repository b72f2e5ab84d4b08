"""What bills and invoices share, and the credits against them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import Any, ClassVar

from flask import url_for
from sqlalchemy import ColumnElement, Select, func, select

from app.core.actor import Actor
from app.core.db import session
from app.core.errors import Conflict, Invalid, invalid_field
from app.core.formatting import format_money, format_number
from app.core.i18n import Label, _, _l
from app.core.money import round_half_up
from app.crud.fields import Day, Faktur, Field, Flag, Lines, LongText, Money, Text
from app.crud.resource import Action
from app.documents.base import NextStep, line_problem
from app.documents.resource import DocumentResource
from app.ledger import register
from app.ledger.documents import VOID, ApprovedDocument, PostedDocument
from app.ledger.models import RETURN, ZERO, TaxEntry, Transaction
from app.ledger.posting import require_open
from app.tax.rates import TaxCode
from app.tax.totals import line_amount
from app.trade import fields, pricing
from app.trade.pricing import Priced
from app.workflow.approvable import APPROVED, POSTED, VOIDED
from app.workflow.approvals import require_status

_SLACK = Decimal("0.05")  # what sharing out a discount can be off by


def note_taxes(
    transaction: Transaction, source: Any, kind: str, rows: Iterable[Mapping[str, Any]], sign: int = 1
) -> None:
    session.add_all(
        TaxEntry(
            transaction=transaction,
            source_id=source.id,
            kind=kind,
            code=row["code"],
            day=source.document_date,
            **{
                name: sign * Decimal(row[name])
                for name in ("base", "tax", "other_base")
                if row.get(name) is not None
            },
        )
        for row in rows
    )


def enter(document: Any, kind: str, withheld: Decimal = ZERO, **facts: Any) -> Transaction:
    return register.enter(
        document,
        kind,
        total_amount=document.subtotal + document.discount_total,
        discount_amount=document.discount_total,
        tax_amount=document.tax_total,
        withheld_amount=withheld,
        final_amount=document.total - withheld,
        **facts,
    )


def _require_new_faktur(document: Any) -> None:
    model = type(document)
    same = (
        model.faktur_number == document.faktur_number,
        model.company_id == document.company_id,
        model.id != document.id,
    )
    live = model.status.not_in(("rejected", "cancelled", VOIDED))
    if document.faktur_number and (other := session.scalar(select(model.number).where(*same, live))):
        raise invalid_field("faktur_number", _("%(number)s already has this number.", number=other))


def record_faktur(actor: Actor, document: Any, faktur_number: str) -> None:
    """The tax office gives it after the invoice is issued, so this is the one thing that can change then."""
    require_status(document, APPROVED)
    if not document.tax_total:
        raise Conflict(_("%(number)s has no VAT.", number=document.number))
    if document.faktur_number:
        require_open(document.company_id, document.document_date)
    document.faktur_number = document.transaction.faktur_number = faktur_number
    _require_new_faktur(document)


def invoicing_fields() -> tuple[Field, ...]:
    return (
        Day("due_date", _l("Due date"), required=False, hint=_l("If empty, by the payment terms.")),
        Faktur("faktur_number", _l("Faktur number"), country="ID"),
        register.PaymentStatus(),
        fields.inclusive_field(),
        Flag(
            "is_opening",
            _l("Opening balance"),
            fixed=True,
            hint=_l("Still unpaid when you started with Paraf. Enter what remains, with no tax."),
        ),
        LongText("notes", _l("Notes")),
    )


class InvoicingResource(Priced, ApprovedDocument):
    paid_through: ClassVar[str]  # the key of the resource that settles it
    pay_label: ClassVar[Label]
    source = "order"
    approval_is_conditional = True
    submit_label = _l("Post")
    actions = (
        *DocumentResource.actions,
        replace(VOID, obstacle=register.why_not_voidable),
        Action(
            "record-faktur",
            _l("Record faktur number"),
            record_faktur,
            done=_l("The faktur number is recorded."),
            offered=lambda actor, one: one.is_final and one.tax_total > 0 and one.company.country == "ID",
            asks=(Faktur("faktur_number", _l("Faktur number"), required=True, wide=True),),
        ),
    )

    def form_fields(self, actor: Actor, record: Any = None) -> list[Field]:
        keeps_books = actor.can("journal_entries", "post")
        return [one for one in super().form_fields(actor, record) if keeps_books or one.name != "is_opening"]

    def complete_heading(self, actor: Actor, document: Any) -> None:
        if document.is_opening:
            actor.require("journal_entries", "post", document)
        if document.order and document.order.party is not document.party:
            side = "supplier" if hasattr(document, "supplier") else "customer"
            raise invalid_field(
                side,
                _(
                    "%(number)s is with %(name)s.",
                    number=document.order.number,
                    name=str(document.order.party),
                ),
            )
        document.due_date = document.due_date or document.document_date + timedelta(
            days=document.party.payment_terms
        )
        if document.due_date < document.document_date:
            raise invalid_field("due_date", _("This cannot be before the document's date."))
        has_more = any(
            line.tax_code
            or line.source_line
            or getattr(line, "product", None)
            or getattr(line, "withholding_code", None)
            for line in document.lines
        )
        if document.is_opening and (document.order or has_more):
            raise Invalid(_("An opening balance has no order, products or taxes."))
        _require_new_faktur(document)

    def is_open(self) -> ColumnElement[bool]:
        return super().is_open() | self.model.transaction.has(Transaction.balance != 0)

    def unpost(self, document: Any) -> None:
        register.require_unsettled(document)

    def related(self, actor: Actor, document: Any) -> list[Any]:
        found = super().related(actor, document)
        settling = register.settled_by(document.transaction) if document.transaction else []
        return found + [
            one for one in settling if one not in found and actor.can(one.__tablename__, "read", one)
        ]

    def next_steps(self, actor: Actor, document: Any) -> list[NextStep]:
        is_open = (
            document.is_final
            and document.transaction.balance
            and actor.can(self.paid_through, "create", document)
        )
        pay = (
            [NextStep(self.pay_label, url_for(f"{self.paid_through}.add", item=document.transaction.id))]
            if is_open
            else []
        )
        return [*pay, *super().next_steps(actor, document)]

    def shown_totals(self, document: Any) -> list[tuple[Label, str]]:
        shown = super().shown_totals(document)
        if document.is_final:
            due, owed = document.transaction.final_amount, document.transaction.balance
            rest = [(_("Paid or credited"), due - owed)] * (due != owed) + [(_("Still to pay"), owed)] * (
                owed != document.total
            )
            shown += [(label, format_money(amount, document.currency)) for label, amount in rest]
        return shown


def credit_fields(source: Field, party: Field, line_model: Any, returned: Field) -> tuple[Field, ...]:
    children = (
        fields.SourceLine("source_line", _l("Item")),
        fields.copied("description", _l("Description")),
        fields.quantity_field(),
        Money("unit_price", _l("Unit price")),
        fields.Discount(readonly=True, shown=False),
        TaxCode("tax_code", _l("Tax"), readonly=True, shown=False),
        fields.amount_field(),
    )
    return (
        source,
        *fields.heading_fields(approved=False),
        party,
        Text("faktur_number", _l("Number of the nota retur"), country="ID"),
        returned,
        LongText("notes", _l("Reason")),
        Lines("lines", _l("Lines"), line_model, children, section=_l("Lines"), addable=False),
        *fields.total_fields(approved=False),
    )


def takes_the_rest(credit: Any, original: Any) -> bool:
    here = {line.source_line: line.amount for line in credit.lines}
    return all(line.credited_amount + here.get(line, ZERO) >= line.amount - _SLACK for line in original.lines)


def _price_left(line: Any) -> Decimal:
    """Its unit price, less the reductions so far. Rounded down, so that all of it can be credited."""
    unreturned = Fraction(line.amount) * (1 - Fraction(line.returned_quantity) / Fraction(line.quantity))
    left = Fraction(line.amount - line.credited_amount + _SLACK) / unreturned if unreturned else 1
    return Decimal(floor(Fraction(line.unit_price) * min(left, 1) * 100)).scaleb(-2)


class CreditResource(Priced, PostedDocument):
    """It takes back some of a bill's or an invoice's lines, at that document's tax rates."""

    def credited(self, document: Any) -> Any:
        return getattr(document, self.source)

    def open_sources(self) -> Select[Any]:
        model = self.declared(self.source).target_model
        line = model.lines.property.mapper.class_
        return select(model).where(
            model.status == APPROVED, model.lines.any(line.credited_amount < line.amount)
        )

    def following(self, source: Any) -> dict[str, Any]:
        left = (
            line
            for line in source.lines
            if line.credited_amount < line.amount and line.returned_quantity < line.quantity
        )
        return {
            "lines": [
                {
                    "source_line": line,
                    "quantity": line.quantity - line.returned_quantity,
                    "unit_price": _price_left(line),
                }
                for line in left
            ]
        }

    def _copy_terms(self, line: Any, source: Any) -> None:
        for name in ("description", "unit", "tax_code"):
            setattr(line, name, getattr(source, name))
        whole = source.amount + source.discount
        part = Fraction(line_amount(line.quantity, line.unit_price)) / Fraction(whole or 1)
        line.discount = round_half_up(Fraction(source.discount) * part, 2)

    def price_like(self, document: Any, original: Any) -> None:
        document.prices_include_tax = original.prices_include_tax
        pricing.price(document, day=original.document_date)

    def complete(self, actor: Actor, document: Any) -> None:
        original = self.credited(document)
        for line in document.lines:
            self._copy_terms(line, line.source_line)
        self.price_like(document, original)
        for index, line in enumerate(document.lines):
            self._require_room(document, index, line)
        self._keep_within(document, original)
        document.title = f"{original.party} · {original.number}"[:200]

    def _require_room(self, document: Any, index: int, line: Any) -> None:
        source = line.source_line
        quantity = source.quantity - source.returned_quantity
        if line.quantity > quantity:
            raise line_problem(
                index, "quantity", _("Only %(remaining)s remain.", remaining=format_number(quantity))
            )
        if document.goods_returned and line.unit_price < (price := _price_left(source)):
            message = _(
                "What is returned is credited at %(price)s. For a lower price, untick “%(box)s”.",
                price=format_money(price, document.currency),
                box=str(self.declared("goods_returned").label),
            )
            raise line_problem(index, "unit_price", message)
        if (
            line.unit_price > source.unit_price
            or line.amount > source.amount - source.credited_amount + _SLACK
        ):
            left = format_money(source.amount - source.credited_amount, document.currency)
            raise line_problem(
                index,
                "unit_price",
                _(
                    "Only %(amount)s of this line can still be credited, at no more than its price.",
                    amount=left,
                ),
            )

    def _keep_within(self, document: Any, original: Any) -> None:
        """Rounding must not credit more than was charged, and crediting everything must leave nothing."""
        earlier: Any = select(
            *(func.coalesce(func.sum(one), 0) for one in (self.model.subtotal, self.model.tax_total))
        )
        subtotal, tax = session.execute(
            earlier.where(self.source_column() == original.id, self.model.status == POSTED)
        ).one()
        subtotal, tax = original.subtotal - subtotal, original.tax_total - tax
        is_last = takes_the_rest(document, original)
        if is_last or document.tax_total > tax:
            pricing.move_tax(document, tax - document.tax_total)
        if is_last or document.subtotal > subtotal:
            document.subtotal, document.total = subtotal, subtotal + document.tax_total

    def price_sketch(self, sketch: Any, form: Any, stored: Any) -> None:
        lines = self.declared("lines")
        for line in sketch.lines:
            if (source := lines.child("source_line").find(line.row.get("source_line"))) is None:
                raise invalid_field("lines", "")
            self._copy_terms(line, source)
        if sketch.lines:
            sketch.prices_include_tax, sketch.document_date = (
                source.document.prices_include_tax,
                source.document.document_date,
            )
        pricing.price(sketch)

    def count(self, document: Any, sign: int) -> None:
        for line in document.lines:
            line.source_line.credited_amount += sign * line.amount
            line.source_line.returned_quantity += sign * line.quantity * document.goods_returned

    def take_off(self, document: Any, tax_kind: str, withheld: Decimal = ZERO) -> Transaction:
        original = self.credited(document)
        self.count(document, 1)
        transaction = enter(document, RETURN, withheld, their_number=document.faktur_number)
        register.settle(original.transaction, document, transaction.final_amount, document.document_date)
        if not original.is_opening:
            note_taxes(transaction, document, tax_kind, document.taxes, -1)
        return transaction

    def unpost(self, document: Any) -> None:
        self.count(document, -1)
