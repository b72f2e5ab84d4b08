"""Random documents, returns and voids, with the books checked after each."""

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from tests.support.firms import Firm
from tests.support.trade import Trade

QUANTITIES = st.sampled_from(["0.333", "1", "2.5", "7"])
PRICES = st.sampled_from(["0.5", "99.99", "333.33", "1050"])
PICK = st.integers(0, 20)
KEEPERS = dict.fromkeys(
    ("goods-receipts", "purchase-returns", "deliveries", "stock-adjustments"), "warehouse"
)

# Straight from the tables, so that it does not rest on the product's own check.
CONTROLS = """
    WITH booked AS (
        SELECT coalesce(a.purpose, '') AS purpose, debit - credit AS amount
        FROM journal_lines l JOIN accounts a ON a.id = l.account_id
        JOIN journal_entries e ON e.id = l.entry_id
        WHERE l.tenant_id = %(tenant)s AND e.status <> 'draft'
    ), open AS (SELECT * FROM transactions WHERE tenant_id = %(tenant)s)
    SELECT (SELECT coalesce(sum(amount), 0) FROM booked WHERE purpose LIKE purposes), coalesce(held, 0)
    FROM (VALUES
        ('%%', 0),
        ('inventory', (SELECT sum(value) FROM stock_movements WHERE tenant_id = %(tenant)s)),
        ('payable', (SELECT -sum(balance) FROM open WHERE supplier_id IS NOT NULL)),
        ('receivable', (SELECT sum(balance) FROM open WHERE customer_id IS NOT NULL))
    ) AS controls (purposes, held)
"""


def test_the_books_hold_through_random_documents_returns_and_voids(application, superuser):
    done = set()

    class Books(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.trade = trade = Trade(Firm(application))
            trade.set(withholding_moment="payment" if len(done) % 2 else "bill")
            self.posted, self.customer, self.cash = [], trade.customer(), trade.cash_box()
            self.order = trade.order(70, "333.33", "PPN", discount="7%")
            self.sale = trade.sales_order(self.customer, 70, "555.55", "PPN")
            trade.stock_up(9, "77.77")

        @initialize(quantity=QUANTITIES, price=PRICES, inclusive=st.booleans())
        def one_of_each(self, quantity, price, inclusive):
            """So that the random steps have documents of every kind to work on."""
            self.arrive("goods-receipts", "20")
            self.arrive("purchase-returns", quantity)
            self.bill("7", price, inclusive, pay=True)
            self.deliver("7", invoiced=True)
            self.settle(0, 20)
            self.count("30")
            for buying in (True, False):
                self.credit(0, "0.333", inclusive, buying)
            self.void([0, -1])

        def attempt(self, path, **body):
            person = getattr(self.trade, KEEPERS.get(path, "accountant"))
            answer = person.post(f"{path}/", body, None)
            if answer.status_code == 201:
                action = "post" if path in KEEPERS or "credit" in path else "submit"
                answer = person.post(f"{path}/{answer.json['id']}/{action}", None, None)
            assert answer.status_code in (200, 409, 422), answer.text
            if answer.status_code == 200:
                if answer.json["result"]["status"] == "pending":
                    self.trade.decide("finance", answer.json["id"])
                self.posted.append((path, answer.json["result"]))
                done.add(path)

        def one_of(self, pick, *paths):
            found = [one for one in self.posted if one[0] in paths]
            return found[-1 - pick % len(found)] if found else (None, None)

        def line(self, document, quantity, **more):
            return [{"source_line": document["lines"][0]["id"], "quantity": quantity, **more}]

        @rule(
            path=st.sampled_from(["goods-receipts", "purchase-returns"]),
            quantity=QUANTITIES,
        )
        def arrive(self, path, quantity):
            self.attempt(path, order=self.order["id"], lines=self.line(self.order, quantity))

        @rule(quantity=QUANTITIES, price=PRICES, inclusive=st.booleans(), pay=st.booleans())
        def bill(self, quantity, price, inclusive, pay):
            lines = self.line(
                self.order,
                quantity,
                description="B",
                unit_price=price,
                tax_code="PPN",
                withholding_code="PPH23_JASA",
            )
            self.attempt(
                "supplier-bills",
                order=self.order["id"],
                invoice_number=str(next(self.trade.numbers)),
                prices_include_tax=inclusive,
                lines=lines,
            )
            if pay:
                self.settle(0, None)

        @rule(quantity=QUANTITIES, invoiced=st.booleans())
        def deliver(self, quantity, invoiced):
            self.attempt("deliveries", order=self.sale["id"], lines=self.line(self.sale, quantity))
            if invoiced:
                self.attempt("sales-invoices", order=self.sale["id"])

        @rule(quantity=QUANTITIES, price=PRICES, inclusive=st.booleans(), paid=st.booleans())
        def sell(self, quantity, price, inclusive, paid):
            line = {
                "product": "B",
                "description": "B",
                "quantity": quantity,
                "unit_price": price,
                "tax_code": "PPN",
                "discount": "3%",
            }
            self.attempt("sales-invoices", customer=self.customer, prices_include_tax=inclusive, lines=[line])
            if paid:
                self.settle(0, None)

        @rule(
            pick=PICK, quantity=st.sampled_from(["0.333", None]), returned=st.booleans(), buying=st.booleans()
        )
        def credit(self, pick, quantity, returned, buying):
            path, document = self.one_of(pick, "supplier-bills" if buying else "sales-invoices")
            if path:
                first = document["lines"][0]
                lines = self.line(document, quantity or first["quantity"], unit_price=first["unit_price"])
                source = {"bill" if buying else "invoice": document["id"]}
                self.attempt(
                    "supplier-credits" if buying else "credit-notes",
                    goods_returned=returned,
                    lines=lines,
                    **source,
                )

        @rule(pick=PICK, amount=st.sampled_from([None, 20]))
        def settle(self, pick, amount):
            path, document = self.one_of(pick, "supplier-bills", "sales-invoices")
            if path:
                lines = [{"item": document["id"], "settled": amount}]
                self.attempt(
                    "payments" if path == "supplier-bills" else "customer-receipts",
                    bank_account=self.cash,
                    lines=lines,
                )

        @rule(quantity=QUANTITIES)
        def count(self, quantity):
            self.attempt("stock-adjustments", lines=[{"product": "B", "quantity": quantity}])

        @rule(picks=st.lists(PICK, min_size=1, max_size=3))
        def void(self, picks):
            for path, document in (self.posted[pick % len(self.posted)] for pick in picks if self.posted):
                status = self.trade.void(path, document, None).status_code
                assert status in (200, 409)
                done.add(("void", status))

        @invariant()
        def the_books_agree(self):
            rows = superuser.execute(CONTROLS, {"tenant": self.trade.id}).fetchall()
            assert [booked for booked, _held in rows] == [held for _booked, held in rows]

        def teardown(self):
            """Reading the books also compares the period balances with the journal."""
            self.trade.books()
            assert self.trade.owner.all("incidents") == []

    options = settings(
        max_examples=4,
        stateful_step_count=25,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    run_state_machine_as_test(Books, settings=options)
    assert done >= {
        *KEEPERS,
        "supplier-credits",
        "credit-notes",
        "payments",
        "customer-receipts",
        ("void", 200),
        ("void", 409),
    }
