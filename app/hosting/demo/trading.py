"""Six months of the demo's trade: receipts, bills and payments for its orders, sales, rent and wages."""

import random
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import select

from app.erp.catalog.models import Product
from app.erp.purchasing.models import PurchaseOrder
from app.erp.tax.rates import STANDARD_CODES
from app.flows.approvals import approvals, tasks
from app.flows.approvals.approvable import APPROVED
from app.foundation.core import clock
from app.foundation.core.db import session
from app.foundation.core.money import round_money
from app.foundation.crud import records
from app.foundation.crud.registry import RESOURCES
from app.hosting.demo.firms import Firm
from app.hosting.demo.stories import ACCOUNT_OF, ActAs
from app.people.tenants.models import Branch

Event = tuple[datetime, Callable[[], object]]
MONTHS = 6


class Trade:
    def __init__(self, firm: Firm, act_as: ActAs) -> None:
        self.firm, self.act_as, self.now, self.chance = firm, act_as, clock.now(), random.Random(firm.slug)
        self.tax = STANDARD_CODES[firm.country]
        self.warehouse = session.scalars(select(Branch.id).filter_by(kind="warehouse")).one()

    def ago(self, days: int) -> datetime:
        return self.now - timedelta(days=days, hours=1)

    def make(self, account: str, key: str, then: str | None = None, /, **body: Any) -> Any:
        resource, actor = RESOURCES[key], self.act_as(account)
        record = records.create(resource, actor, body)
        if then:
            records.perform(
                resource, next(one for one in resource.actions if one.name == then), actor, record.id
            )
        return record

    def approve(self, document: Any) -> Any:
        for task in tasks.open_tasks(document.id):
            approvals.decide(self.act_as(ACCOUNT_OF[str(task.role_code)]), task.id, {"decision": "approve"})
        return document

    def settle(self, key: str, document: Any, part: int = 1) -> Any:
        line = {
            "item": document.id,
            "settled": round_money(document.transaction.balance / part, document.currency),
        }
        return self.make("accountant", key, "submit", bank_account=self.firm.bank, lines=[line])

    def open_books(self) -> None:
        unit, bank = (
            self.firm.unit,
            {"name": self.firm.bank, "bank_name": self.firm.bank, "account_number": "5550100200"},
        )
        self.make("accountant", "bank_accounts", account="1102", **bank)
        lines = [
            {"account": "1102", "debit": 600 * unit},
            {"account": "1501", "debit": 300 * unit},
            {"account": "3101", "credit": 900 * unit},
        ]
        self.make(
            "accountant",
            "journal_entries",
            "post",
            kind="opening",
            description=self.firm.words[0],
            lines=lines,
        )
        stock = [{"product": sku, "quantity": quantity} for sku, quantity in self.firm.opening_stock.items()]
        self.make(
            "warehouse", "stock_adjustments", "post", kind="opening", branch=self.warehouse, lines=stock
        )

    def basket(self, size: int = 1) -> list[dict[str, Any]]:
        chosen = self.chance.sample(sorted(self.firm.opening_stock), 2)
        return [
            {
                "product": product.id,
                "description": product.name,
                "unit": product.unit,
                "quantity": self.firm.opening_stock[product.sku] * size * self.chance.randint(3, 7) // 100,
                "unit_price": product.selling_price,
                "tax_code": self.tax,
            }
            for product in session.scalars(
                select(Product).where(Product.sku.in_(chosen)).order_by(Product.sku)
            )
        ]

    def sale(self, days: int, number: int) -> Iterator[Event]:
        """Every other one comes through an order. The last ones are not paid yet, and one is paid in part."""
        made: dict[str, Any] = {
            "customer": f"CUS-{number % len(self.firm.customers) + 1:04}",
            "branch": self.warehouse,
        }

        def sell() -> None:
            if number % 2:
                made["invoice"] = self.make("sales", "sales_invoices", "submit", lines=self.basket(), **made)
                return
            order = self.make("sales", "sales_orders", "submit", lines=self.basket(), **made)
            self.make("warehouse", "deliveries", "post", order=order.id)
            made["invoice"] = self.make("sales", "sales_invoices", "submit", order=order.id)

        yield self.ago(days), sell
        if days > 45:
            yield (
                self.ago(days - 26),
                lambda: self.settle("customer_receipts", made["invoice"], 2 if days < 75 else 1),
            )

    def rent(self, days: int) -> Iterator[Event]:
        line = {
            "description": self.firm.words[1],
            "account": "6102",
            "unit_price": 12 * self.firm.unit,
            "tax_code": self.tax,
            "withholding_code": self.firm.rent_withholding,
        }

        def bill() -> None:
            entered = self.make(
                "accountant",
                "supplier_bills",
                "submit",
                supplier=f"SUP-{len(self.firm.suppliers):04}",
                invoice_number=f"R-{clock.now():%y%m}",
                lines=[line],
            )
            self.approve(self.settle("payments", self.approve(entered)))

        yield self.ago(days), bill

    def wages(self) -> None:
        lines = [
            {"account": "6101", "debit": 14 * self.firm.unit},
            {"account": "1102", "credit": 14 * self.firm.unit},
        ]
        self.make("accountant", "journal_entries", "post", description=self.firm.words[2], lines=lines)

    def purchase(self, order: PurchaseOrder) -> Iterator[Event]:
        """An old order is paid; the payment for a newer one awaits approval."""
        days, made = (self.now - (order.decided_at or self.now)).days, {}

        def receive_and_bill() -> None:
            self.make("warehouse", "goods_receipts", "post", order=order.id)
            made["bill"] = self.make(
                "accountant",
                "supplier_bills",
                "submit",
                order=order.id,
                invoice_number=f"INV/{clock.now():%y%m}/{days:03}",
            )

        def pay() -> None:
            payment = self.settle("payments", made["bill"])
            if days > 50:
                self.approve(payment)

        yield self.ago(days - 4), receive_and_bill
        yield self.ago(max(days - 28, 1) if days > 50 else 1), pay

    def leave_open(self) -> None:
        """An order that waits for its delivery, and one that passes a credit limit."""
        for customer, size in ((1, 1), (len(self.firm.customers), 12)):
            self.make(
                "sales",
                "sales_orders",
                "submit",
                customer=f"CUS-{customer:04}",
                branch=self.warehouse,
                lines=self.basket(size),
            )

    def events(self) -> Iterator[Event]:
        yield self.ago(30 * MONTHS + 5), self.open_books
        for number, days in enumerate(range(30 * MONTHS - 4, 0, -self.firm.days_between_sales)):
            yield from self.sale(days, number)
        for month in range(MONTHS):
            yield self.ago(30 * month + 3), self.wages
            if month % 3 == 1:
                yield from self.rent(30 * month)
        for order in session.scalars(select(PurchaseOrder).filter_by(status=APPROVED)).all():
            yield from self.purchase(order)
        yield self.ago(0), self.leave_open


def trade(firm: Firm, act_as: ActAs) -> None:
    for moment, happen in sorted(Trade(firm, act_as).events(), key=lambda event: event[0]):
        with clock.set_to(moment):
            happen()
