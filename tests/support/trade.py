"""A firm that buys and sells, with each step done by the role whose job it is."""

import itertools
from decimal import Decimal

from app.erp.ledger.verify import verify


class Trade:
    def __init__(self, firm, **supplier):
        self.firm, self.numbers = firm, itertools.count(1)
        details = {
            "name": "Pemasok",
            "tax_id": "01.234.567.4-012.000",
            "bank_name": "BCA",
            "bank_account": "1234509876",
        }
        self.supplier = firm.owner.add("suppliers", **details | supplier)["id"]
        self.product = firm.owner.add("products", name="Barang", sku="B", purchase_price=100)["id"]

    def __getattr__(self, name):
        return getattr(self.firm, name)

    def set(self, **settings):
        for key, value in settings.items():
            self.owner.add("settings", key=key, value=str(value))

    def through(self, account, path, action, expect=200, **body):
        """Creates a document and posts or submits it. On a refusal, returns the answer instead."""
        made = getattr(self.firm, account).post(f"{path}/", body, None)
        if made.status_code == 201:
            made = getattr(self.firm, account).post(f"{path}/{made.json['id']}/{action}", None, None)
        assert made.status_code == expect, made.text
        return made.json["result"] if expect == 200 else made.json

    def read(self, path, document):
        return self.owner.get(f"{path}/{document['id']}")["result"]

    def order(self, quantity=10, price=1000, tax=None, stocked=True, budget=None, unit=None, **line):
        product = {"product": self.product if stocked else None, "unit": unit}
        wanted = {"description": "Barang", "quantity": quantity, "unit_price": price, "tax_code": tax}
        request = self.approved(lines=[wanted | product], budget=budget)
        ordered = {
            "request_line": request["lines"][0]["id"],
            "quantity": quantity,
            "unit_price": price,
            "tax_code": tax,
            **line,
        }
        order = self.through(
            "buyer", "purchase-orders", "submit", title="Uji", supplier=self.supplier, lines=[ordered]
        )
        self.decide("manager", order["id"])
        return order

    def _some_of(self, document, quantity, **line):
        return (
            {"lines": [{"source_line": document["lines"][0]["id"], "quantity": quantity, **line}]}
            if quantity
            else {}
        )

    def receive(self, order, quantity=None, expect=200, path="goods-receipts", **body):
        return self.through(
            "warehouse", path, "post", expect, order=order["id"], **self._some_of(order, quantity), **body
        )

    def send_back(self, order, quantity=None, expect=200):
        return self.receive(order, quantity, expect, "purchase-returns")

    def bill(self, order, quantity=None, price=None, expect=200, **body):
        first = order["lines"][0]
        lines = self._some_of(
            order,
            quantity,
            description="Barang",
            unit_price=price or first["unit_price"],
            tax_code=first["tax_code"],
        )
        body = {"invoice_number": f"INV-{next(self.numbers)}", **lines, **body}
        return self.through("accountant", "supplier-bills", "submit", expect, order=order["id"], **body)

    def expense(self, price, expect=200, approve=True, line=None, **body):
        """A bill with no order."""
        lines = [{"description": "Jasa", "unit_price": price, **(line or {})}]
        body = {
            "invoice_number": f"INV-{next(self.numbers)}",
            "supplier": self.supplier,
            "lines": lines,
            **body,
        }
        bill = self.through("accountant", "supplier-bills", "submit", expect, **body)
        if expect == 200 and approve:
            self.decide("finance", bill["id"])
        return bill

    def settle(self, *items, path="payments", expect=200, **body):
        """Each item is a document, or a document and an amount."""
        lines = [
            {"item": one["id"]} if isinstance(one, dict) else {"item": one[0]["id"], "settled": one[1]}
            for one in items
        ]
        return self.through(
            "accountant", path, "submit", expect, **{"bank_account": self.cash_box(), "lines": lines, **body}
        )

    def cash_box(self):
        return self.owner.all("bank-accounts", "(col:kind,opr:eq,value:cash)")[0]["id"]

    def pay(self, *items, **body):
        payment = self.settle(*items, **body)
        self.decide("finance", payment["id"])
        return payment

    def collect(self, *items, **body):
        return self.settle(*items, path="customer-receipts", **body)

    def stock_up(self, quantity, cost=100, kind="opening", expect=200, **body):
        lines = [{"product": self.product, "quantity": quantity, "unit_cost": cost}]
        return self.through("warehouse", "stock-adjustments", "post", expect, kind=kind, lines=lines, **body)

    def customer(self, **details):
        return self.owner.add("customers", **{"name": "Pelanggan", **details})["id"]

    def _sold(self, quantity, price, tax, stocked=True, **line):
        return [
            {
                "description": "Barang",
                "quantity": quantity,
                "unit_price": price,
                "tax_code": tax,
                "product": self.product if stocked else None,
                **line,
            }
        ]

    def sales_order(self, customer, quantity=10, price=200, tax=None, expect=200, **line):
        return self.through(
            "sales",
            "sales-orders",
            "submit",
            expect,
            customer=customer,
            lines=self._sold(quantity, price, tax, **line),
        )

    def deliver(self, order, quantity=None, expect=200):
        return self.receive(order, quantity, expect, "deliveries")

    def invoice(self, price=1000, quantity=1, tax=None, expect=200, line=None, **body):
        """With no order, and for a service unless `line` says otherwise."""
        lines = self._sold(quantity, price, tax, **{"stocked": False, **(line or {})})
        body = {"lines": lines, **body, "customer": body.get("customer") or self.customer()}
        return self.through("accountant", "sales-invoices", "submit", expect, **body)

    def credit(self, document, quantity=None, price=None, expect=200, **body):
        path, source = ("supplier-credits", "bill") if "supplier" in document else ("credit-notes", "invoice")
        lines = self._some_of(document, quantity, unit_price=price or document["lines"][0]["unit_price"])
        return self.through("accountant", path, "post", expect, **{source: document["id"]}, **lines, **body)

    def journal(self, *legs, expect=200, **body):
        """Each leg is an account's code and an amount, negative for a credit."""
        lines = [{"account": code, "debit" if amount > 0 else "credit": abs(amount)} for code, amount in legs]
        return self.through(
            "accountant", "journal-entries", "post", expect, description="Uji", lines=lines, **body
        )

    def void(self, path, document, expect=200):
        keeps_stock = path in ("goods-receipts", "purchase-returns", "deliveries") or path.startswith("stock")
        person = self.warehouse if keeps_stock else self.accountant
        return person.post(f"{path}/{document['id']}/void", {"reason": "Salah"}, expect)

    def report(self, path):
        return self.owner.get(path)["result"]

    def books(self):
        """Debits less credits by account code, after checking that the books verify."""
        with self.inside():
            assert verify()[1] == []
        rows = self.report("ledger-reports/trial-balance?first=2000-01&last=2199-12")[:-1]
        balances = {
            row["account"].split()[0]: Decimal(row["ending_debit"]) - Decimal(row["ending_credit"])
            for row in rows
        }
        return {code: amount for code, amount in balances.items() if amount}

    def held(self):
        """Quantity and value by warehouse."""
        rows = self.report("stock/on-hand")[:-1]
        return [(Decimal(row["quantity"]), Decimal(row["value"])) for row in rows]
