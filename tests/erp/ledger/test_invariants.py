"""Random documents on random dates, amended, closed and voided, with the books checked after each."""

from datetime import timedelta
from decimal import Decimal

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from app.foundation.core import clock
from tests.erp.purchasing import steps
from tests.support.firms import Firm
from tests.support.trade import Trade

QUANTITIES = st.sampled_from(["0.333", "1", "2.5", "7"])
PRICES = st.sampled_from(["0.5", "99.99", "333.33", "1050"])
PICK = st.integers(0, 20)
KEEPERS = dict.fromkeys(
    ("goods-receipts", "purchase-returns", "deliveries", "stock-adjustments"), "warehouse"
)

REQUESTED, SUPPLIES = 70, "6103"
TERMS = {"tax_code": "PPN", "discount": "7%"}
STOCK_BUDGET, SUPPLIES_BUDGET = 40_000, 60_000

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
# Each gives the rows that break a rule.
BREAKS = {
    "stock on every date": """
        SELECT * FROM (
            SELECT day, sum(sum(quantity)) OVER so_far AS held, sum(sum(value)) OVER so_far AS worth
            FROM stock_movements WHERE tenant_id = %(tenant)s GROUP BY product_id, branch_id, day
            WINDOW so_far AS (PARTITION BY product_id, branch_id ORDER BY day)
        ) days WHERE held < 0 OR worth < 0 OR (held = 0 AND worth <> 0) OR (held >= 1 AND worth = 0)
    """,
    "no more on order than was requested": f"""
        SELECT 1 FROM purchase_order_lines l JOIN purchase_orders o ON o.id = l.document_id
        WHERE l.tenant_id = %(tenant)s AND status NOT IN ('cancelled', 'rejected')
        HAVING sum(CASE WHEN closed_at IS NULL THEN quantity ELSE least(quantity, received_quantity) END)
            > {REQUESTED}
    """,
    "a stopping budget": f"""
        SELECT 1 FROM journal_lines l JOIN accounts a ON a.id = l.account_id
        JOIN journal_entries e ON e.id = l.entry_id
        WHERE l.tenant_id = %(tenant)s AND e.status <> 'draft' AND a.code = '{SUPPLIES}'
        HAVING sum(debit - credit) > {SUPPLIES_BUDGET}
    """,
    "2 per cent withheld of the service that remains, once it is paid": """
        SELECT b.number FROM supplier_bills b JOIN transactions t ON t.reference_id = b.id
        JOIN supplier_bill_lines l ON l.document_id = b.id AND l.withholding_code IS NOT NULL
        WHERE b.tenant_id = %(tenant)s AND b.status = 'approved' AND b.order_id IS NULL AND t.balance = 0
        AND 1 < abs(0.02 * (l.amount - l.credited_amount) - (
            SELECT coalesce(sum(tax), 0) FROM tax_entries e JOIN transactions of ON of.id = e.transaction_id
            LEFT JOIN supplier_credits c ON c.id = of.reference_id
            WHERE kind = 'withheld' AND NOT is_voided AND b.id IN (of.reference_id, c.bill_id)
        ))
    """,
}


def test_the_books_hold_through_random_documents_returns_and_voids(application, superuser):
    done = set()

    class Books(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.trade = trade = Trade(Firm(application))
            self.posted, self.customer, self.cash = [], trade.customer(), trade.cash_box()
            self.day, self.spare, self.asking_for_spare = None, None, None
            long = {"starts_on": "2020-01-01", "ends_on": "2099-01-01"}
            steps.stopping(trade, "1301", STOCK_BUDGET, **long)
            steps.stopping(trade, SUPPLIES, SUPPLIES_BUDGET, **long)
            self.request = steps.requested(trade, REQUESTED, "333.33")
            self.order_more(50)
            self.sale = trade.sales_order(self.customer, 70, "555.55", "PPN")
            self.long_ago("sales_orders", self.sale)
            self.backdate(12)
            trade.stock_up(9, "77.77", document_date=self.day)

        @initialize(quantity=QUANTITIES, price=PRICES, inclusive=st.booleans())
        def one_of_each(self, quantity, price, inclusive):
            """So that the random steps have documents of every kind to work on."""
            self.choose_moment("payment" if inclusive else "bill")
            self.arrive("goods-receipts", "20")
            self.backdate(6)
            self.arrive("purchase-returns", quantity)
            self.bill("7", price, inclusive, pay=True)
            self.deliver("7", invoiced=True)
            self.settle(0, 20)
            self.count("30")
            for buying in (True, False):
                self.credit(0, "0.333", inclusive, buying)
            self.void([0, -1])
            self.backdate(20)
            self.deliver("1", invoiced=False)
            self.backdate(1)
            self.amend(45, kept=inclusive)
            self.amend(90, kept=True)
            self.delete(asked_for=inclusive)
            self.repair(credited=1, paid_first=True)
            self.spend_by_journal(45_000)
            self.repair(credited=None, paid_first=False)

        def long_ago(self, table, order):
            """An order is dated by the clock, and what follows it cannot be earlier."""
            earlier = f"UPDATE {table} SET document_date = document_date - 30 WHERE id = %s"
            superuser.execute(earlier, [order["id"]])

        def order_more(self, quantity):
            self.order = steps.ordered(self.trade, self.request, quantity, "333.33", **TERMS)
            self.long_ago("purchase_orders", self.order)

        def attempt(self, path, **body):
            person = getattr(self.trade, KEEPERS.get(path, "accountant"))
            answer = person.post(f"{path}/", {"document_date": self.day, **body}, None)
            if answer.status_code == 201:
                action = "post" if path in KEEPERS or "credit" in path else "submit"
                answer = person.post(f"{path}/{answer.json['id']}/{action}", None, None)
            assert answer.status_code in (200, 409, 422), answer.text
            if answer.status_code == 200:
                if answer.json["result"]["status"] == "pending":
                    self.trade.decide("finance", answer.json["id"])
                self.posted.append((path, answer.json["result"]))
                done.add(path)
            elif "over its" in answer.json["message"]:
                done.add("stopped by a budget")
            elif "and this needs" in answer.json["message"]:
                done.add("stopped by stock")

        def one_of(self, pick, *paths):
            found = [one for one in self.posted if one[0] in paths]
            return found[-1 - pick % len(found)] if found else (None, None)

        def line(self, document, quantity, **more):
            return [{"source_line": document["lines"][0]["id"], "quantity": quantity, **more}]

        @rule(days=st.sampled_from([1, 2, 5, 9]))
        def backdate(self, days):
            self.day = str(clock.today("Asia/Jakarta") - timedelta(days))

        @rule(moment=st.sampled_from(["bill", "payment"]))
        def choose_moment(self, moment):
            if setting := self.trade.owner.all("settings", "(col:key,opr:eq,value:withholding_moment)"):
                self.trade.owner.put(f"settings/{setting[0]['id']}", {"value": moment})
            else:
                self.trade.set(withholding_moment=moment)
            self.moment = moment

        @rule(quantity=st.sampled_from([5, 30, 45, 90]), kept=st.booleans())
        def amend(self, quantity, kept):
            trade, order = self.trade, self.order
            if steps.on_order(trade, order, "amend", None).status_code != 200:
                return
            changed = steps.change(trade, order, self.request, quantity, "333.33", None, **TERMS)
            if changed.status_code == 200 and steps.on_order(trade, order, "submit", None).status_code == 200:
                self.the_books_agree()
                trade.decide("manager", order["id"], "approve" if kept else "reject", comment="Uji")
                done.add(("amended", kept))
            else:
                steps.on_order(trade, order, "cancel")
                done.add("amendment refused")

        @rule()
        def close_and_order_the_rest(self):
            if steps.on_order(self.trade, self.order, "close", None).status_code != 200:
                return
            (line,) = self.trade.read("purchase-requests", self.request)["lines"]
            if (rest := REQUESTED - Decimal(line["ordered_quantity"])) >= 2:
                self.order_more(int(rest / 2))
                done.add("closed")

        @rule(asked_for=st.booleans())
        def delete(self, asked_for):
            trade = self.trade
            trade.owner.delete(f"products/{trade.product}", 409)
            self.spare = (
                self.spare or trade.owner.add("products", name="C", sku=f"C{next(trade.numbers)}")["id"]
            )
            if self.asking_for_spare:
                trade.requester.post(f"purchase-requests/{self.asking_for_spare['id']}/cancel")
            lines = [{"product": self.spare, "description": "C", "unit_price": 5}]
            self.asking_for_spare = trade.draft(lines=lines) if asked_for else None
            answer = trade.owner.delete(f"products/{self.spare}", 409 if asked_for else 200)
            if asked_for:
                assert self.asking_for_spare["number"] in answer["message"]
            else:
                self.spare = None
            done.add(("deleted", not asked_for))

        @rule(amount=st.sampled_from([5_000, 50_000]))
        def spend_by_journal(self, amount):
            lines = [{"account": SUPPLIES, "debit": amount}, {"account": "3101", "credit": amount}]
            made = self.trade.accountant.add("journal-entries", description="Uji", lines=lines)
            answer = self.trade.accountant.post(f"journal-entries/{made['id']}/post", None, None)
            done.add(("journal", answer.status_code))

        @rule(credited=st.sampled_from([None, 0, 1]), paid_first=st.booleans())
        def repair(self, credited, paid_first):
            """A service that is withheld from, and parts that are not."""
            line = {"description": "Jasa", "unit_price": "10033", "account": SUPPLIES}
            before = len(self.posted)
            self.attempt(
                "supplier-bills",
                supplier=self.trade.supplier,
                invoice_number=str(next(self.trade.numbers)),
                lines=[line | {"withholding_code": "PPH23_JASA"}, line],
            )
            if len(self.posted) == before:
                return
            bill = self.posted[-1][1]
            if paid_first:
                self.settle(0, 3333)
            if credited is not None:
                lines = [{"source_line": bill["lines"][credited]["id"], "quantity": 1, "unit_price": "10033"}]
                self.attempt("supplier-credits", bill=bill["id"], goods_returned=False, lines=lines)
            self.settle(0, None)
            done.add(("withheld at", self.moment))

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
            for name, query in BREAKS.items():
                assert superuser.execute(query, {"tenant": self.trade.id}).fetchall() == [], name

        def teardown(self):
            """Reading the books also runs `ledger verify`."""
            self.trade.books()
            assert self.trade.owner.all("incidents") == []

    options = settings(
        max_examples=3,
        stateful_step_count=20,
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
        ("amended", True),
        ("amended", False),
        "amendment refused",
        "closed",
        ("deleted", True),
        ("deleted", False),
        ("journal", 200),
        ("journal", 409),
        "stopped by a budget",
        "stopped by stock",
        ("withheld at", "bill"),
        ("withheld at", "payment"),
    }
