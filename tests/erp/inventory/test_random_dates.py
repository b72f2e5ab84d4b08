"""Random dated documents and voids, beside a model that knows only quantities, counts and two costs."""

import random
from collections import Counter
from decimal import Decimal
from typing import NamedTuple

import pytest

DAYS = [f"2025-11-{day}" for day in range(25, 31)] + [f"2025-12-0{day}" for day in range(1, 7)]
FIRST_OF_DECEMBER = 6
CHEAP, DEAR = 1000, 20_000
STEPS = 70


class Posted(NamedTuple):
    day: int
    changes: dict  # by warehouse
    counted_at: str | None
    document: dict


class Model:
    def __init__(self):
        self.moves, self.live, self.first_open = [], [], 0

    def held(self, place, day):
        return sum(changes.get(place, 0) for moved_on, changes in self.moves if moved_on <= day)

    def allows(self, day, changes, counts):
        return all(
            self.held(place, later) + change >= 0 and place not in (one.counted_at for one in counts)
            for place, change in changes.items()
            for later in range(day, len(DAYS))
            if change
        )

    def allows_new(self, day, changes):
        return self.allows(day, changes, [one for one in self.live if one.day > day])

    def reversal(self, one):
        return max(one.day, self.first_open), {place: -change for place, change in one.changes.items()}

    def allows_void(self, one):
        since = self.live[self.live.index(one) + 1 :]
        counts = [
            other for other in self.live if other.day > one.day or (other.day == one.day and other in since)
        ]
        return self.allows(*self.reversal(one), counts)


class Run:
    def __init__(self, store, seed):
        self.store, self.random, self.model, self.done = store, random.Random(seed), Model(), Counter()
        self.orders, self.sale = [store.order(CHEAP), store.order(DEAR)], store.sales_order()
        self.places = (store.main, store.other)

    def enter(self, kind, day, here):
        store, pick = self.store, self.random.choice
        size, order = pick([1, 2, 3, 7]), pick(self.orders)
        held = self.model.held(here, day)
        if self.random.random() < 0.15:
            size = held or 1
        invoice = next((one for one in self.model.live if self._may_take_back(one, day)), None)
        if kind == "send_back" and size > self._received(order):
            kind = "receive"
        if kind == "take_back" and not invoice:
            kind = "sell"
        change, arguments = {
            "receive": (size + 4, (order, size + 4)),
            "send_back": (-size, (order, size)),
            "deliver": (-size, (self.sale, size)),
            "sell": (-size, (size,)),
            "take_back": (1, (invoice and invoice.document, 1)),
            "transfer": (-size, (size,)),
            "adjust": pick([(-size, (-size,)), (size, (size, pick([None, CHEAP, DEAR])))]),
            "count": (gap := pick([-min(held, 2), 0, 3]), (held + gap,)),
        }[kind]
        changes = {here: change}
        if kind == "transfer":
            changes[self.places[here == store.main]] = size
        allowed = self.model.allows_new(day, changes)
        made = getattr(store, kind)(DAYS[day], *arguments, expect=200 if allowed else 409, branch=here)
        if allowed:
            self.model.moves.append((day, changes))
            self.model.live.append(Posted(day, changes, here if kind == "count" else None, made))
        self.done[kind if allowed else "refused"] += 1

    def _following(self, field, source):
        return [one for one in self.model.live if (one.document.get(field) or {}).get("id") == source["id"]]

    def _received(self, order):
        return sum(sum(one.changes.values()) for one in self._following("order", order))

    def _may_take_back(self, one, day):
        is_invoice = one.document["path"] == "sales-invoices"
        return is_invoice and one.day <= day and not self._following("invoice", one.document)

    def void(self):
        one = self.random.choice(self.model.live[-6:])
        document = one.document
        is_returned = document["path"] == "goods-receipts" and (
            self._received(document["order"]) < sum(one.changes.values())
        )
        allowed = self.model.allows_void(one) and not (is_returned or self._following("invoice", document))
        self.store.void(document, 200 if allowed else 409)
        if allowed:
            self.model.moves.append(self.model.reversal(one))
            self.model.live.remove(one)
        self.done["void" if allowed else "refused"] += 1

    def check(self):
        for place in self.places:
            card = self.store.card(place)
            assert all(held >= 0 and worth >= 0 and (held > 0) == (worth > 0) for _day, held, worth in card)
            for index, day in enumerate(DAYS):
                held, worth = [(0, 0), *(row[1:] for row in card if row[0] <= day)][-1]
                assert held == self.model.held(place, index)
                assert held * CHEAP * Decimal("0.99") <= worth <= held * DEAR * Decimal("1.01")


@pytest.mark.parametrize("seed", [2])
def test_every_day_is_right_after_random_dated_documents_and_voids(store, seed):
    store.trade.owner.put(f"products/{store.trade.product}", {"purchase_price": CHEAP})
    run = Run(store, seed)
    kinds = ["receive", "send_back", "deliver", "sell", "take_back", "transfer", "adjust"]
    for place in run.places * 2:
        run.enter("receive", 0, place)
    for step in range(STEPS):
        if step == STEPS * 2 // 3:
            store.lock_november()
            run.model.first_open = FIRST_OF_DECEMBER
        today = 2 + step * (len(DAYS) - 2) // STEPS
        day = max(today - run.random.choice([0, 0, 1, 2, 4]), run.model.first_open)
        if step % 4 == 3:
            run.void()
        else:
            kind = "count" if step % 24 == 12 else run.random.choice([*kinds, "receive"])
            run.enter(kind, day, run.random.choice(run.places))
        if step % 5 == 4:
            run.check()
    for day in DAYS:
        store.on(day)
    store.trade.books()
    assert set(run.done) == {*kinds, "count", "void", "refused"}
    assert run.done["refused"] < STEPS / 3, run.done
    corrections = "SELECT count(*) FROM stock_movements WHERE tenant_id = %s AND quantity = 0 AND value <> 0"
    assert store.sql.execute(corrections, [store.trade.id]).fetchone()[0] >= 5
