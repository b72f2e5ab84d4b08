from decimal import Decimal

import pytest


def nov(day):
    return f"2025-11-{day:02}"


class Store:
    """Moves one product by every kind of document, on days of November 2025 or on a given date."""

    def __init__(self, trade, superuser):
        self.trade, self.sql = trade, superuser
        (office,) = trade.owner.all("branches")
        self.main, self.customer = office["id"], trade.customer()
        self.other = trade.owner.add(
            "branches", company=office["company"]["id"], name="Z Gudang", code="G", kind="warehouse"
        )["id"]

    def enter(self, path, day, expect, **body):
        person = "accountant" if path in ("sales-invoices", "credit-notes") else "warehouse"
        action = "submit" if path == "sales-invoices" else "post"
        body = {"branch": self.main, "document_date": nov(day) if isinstance(day, int) else day, **body}
        return self.trade.through(person, path, action, expect, **body) | {"path": path}

    def adjust(self, day, quantity, cost=None, expect=200, kind="change", **body):
        lines = [{"product": self.trade.product, "quantity": quantity, "unit_cost": cost}]
        return self.enter("stock-adjustments", day, expect, kind=kind, lines=lines, **body)

    def count(self, day, quantity, expect=200, **body):
        return self.adjust(day, quantity, None, expect, "count", **body)

    def transfer(self, day, quantity, expect=200, branch=None):
        places = {
            "branch": branch or self.main,
            "destination": self.main if branch == self.other else self.other,
        }
        lines = [{"product": self.trade.product, "quantity": quantity}]
        return self.enter("stock-transfers", day, expect, lines=lines, **places)

    def _long_ago(self, table, order):
        self.sql.execute(f"UPDATE {table} SET document_date = '2025-01-01' WHERE id = %s", [order["id"]])
        return order

    def order(self, price, quantity=200):
        return self._long_ago("purchase_orders", self.trade.order(quantity, price))

    def sales_order(self):
        return self._long_ago("sales_orders", self.trade.sales_order(self.customer, 1000))

    def _follow(self, path, day, order, quantity, expect=200, **body):
        lines = [{"source_line": order["lines"][0]["id"], "quantity": quantity}]
        return self.enter(path, day, expect, order=order["id"], lines=lines, **body)

    def receive(self, *arguments, **body):
        return self._follow("goods-receipts", *arguments, **body)

    def send_back(self, *arguments, **body):
        return self._follow("purchase-returns", *arguments, **body)

    def deliver(self, *arguments, **body):
        return self._follow("deliveries", *arguments, **body)

    def sell(self, day, quantity, expect=200, **body):
        lines = [{"product": self.trade.product, "description": "x", "quantity": quantity, "unit_price": 200}]
        return self.enter("sales-invoices", day, expect, customer=self.customer, lines=lines, **body)

    def take_back(self, day, invoice, quantity, expect=200, **body):
        lines = [{"source_line": invoice["lines"][0]["id"], "quantity": quantity, "unit_price": 200}]
        return self.enter("credit-notes", day, expect, invoice=invoice["id"], lines=lines, **body)

    def void(self, document, expect=200):
        return self.trade.void(document["path"], document, expect)

    def lock_november(self):
        books = self.trade.owner.all("periods")[0]["id"]
        self.trade.accountant.post(f"periods/{books}/lock", {"month": "2025-11"})

    def card(self, branch=None):
        only = f"&branch={branch}" if branch else ""
        rows = self.trade.report(f"stock/card?product=B&first=2025-01&last=2199-12{only}")[1:]
        return [(row["date"], Decimal(row["balance"]), Decimal(row["balance_value"])) for row in rows]

    def on(self, day):
        """Quantity and value by warehouse, once the card and the inventory account are seen to agree."""
        day = nov(day) if isinstance(day, int) else day
        rows = self.trade.report(f"stock/on-hand?day={day}")[:-1]
        held = [(Decimal(row["quantity"]), Decimal(row["value"])) for row in rows]
        quantity, value = (sum(one[index] for one in held) for index in (0, 1))
        assert [(0, 0), *(row[1:] for row in self.card() if row[0] <= day)][-1] == (quantity, value)
        (booked,) = self.sql.execute(
            """SELECT coalesce(sum(debit - credit), 0) FROM journal_lines l
            JOIN journal_entries e ON e.id = entry_id JOIN accounts a ON a.id = account_id
            WHERE l.tenant_id = %s AND purpose = 'inventory' AND entry_date <= %s""",
            [self.trade.id, day],
        ).fetchone()
        assert booked == value
        return held


@pytest.fixture
def store(trade, superuser):
    return Store(trade, superuser)
