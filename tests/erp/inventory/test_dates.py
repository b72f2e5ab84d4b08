"""Stock is right on every date, whatever the order in which documents are entered or voided."""

from decimal import Decimal

import pytest

from tests.support.firms import at_once


@pytest.mark.parametrize(("returned", "left"), [(8, (2, 36_364)), (1, (9, 163_636))])
def test_a_return_of_goods_that_were_averaged_in_leaves_at_the_average(store, returned, left):
    order = store.order(100_000, 10)
    store.receive(1, order, 10)
    store.adjust(1, 100, 10_000)
    store.adjust(1, -100)
    store.send_back(1, order, returned)
    assert store.on(1) == [left]
    assert store.trade.books()["1301"] == left[1]


def test_a_return_leaves_at_its_price_while_nothing_else_has_left(store):
    store.adjust(1, 11, 100)
    store.adjust(2, -1)
    order = store.order(200)
    store.receive(2, order, 10)
    store.void(store.adjust(3, -5))
    store.send_back(4, order, 4)
    store.send_back(5, order, 6)
    assert (store.on(4), store.on(5)) == ([(16, 2200)], [(10, 1000)])


def test_a_void_that_would_leave_a_later_day_short_names_what_needs_the_goods(store):
    first, used, _again = store.adjust(1, 10, 100), store.adjust(2, -10), store.adjust(3, 10, 100)
    assert f"{used['number']} of" in store.void(first, 409)["message"]
    store.void(used)
    store.void(first)
    assert (store.on(2), store.on(3)) == ([], [(10, 1000)])


def test_a_backdated_issue_leaves_at_the_average_of_its_date(store):
    store.adjust(1, 10, 10_000)
    store.adjust(3, 10, 100_000)
    store.adjust(2, -10)
    assert (store.on(2), store.on(3)) == ([], [(10, 1_000_000)])


def test_a_backdated_shortage_names_the_document_in_the_way(store):
    store.adjust(1, 10, 100)
    sold, arrived = store.sell(3, 8), store.adjust(5, 20, 100)
    assert f"{sold['number']} of" in store.adjust(2, -5, expect=409)["message"]
    assert f"enough since {arrived['number']}" in store.adjust(4, -5, expect=409)["message"]


@pytest.mark.parametrize(
    ("costs", "backdated", "left", "cost_of_sales"),
    [((10_000, 100_000), 5, [], 1_100_000), ((100_000, 10_000), 4, [(1, 43_750)], 1_056_250)],
)
def test_a_backdated_delivery_corrects_the_cost_of_later_ones(store, costs, backdated, left, cost_of_sales):
    order = store.sales_order()
    store.adjust(1, 10, costs[0])
    store.adjust(3, 10, costs[1])
    later = store.deliver(4, order, 15)
    late = store.deliver(2, order, backdated)
    assert (store.on(4), store.trade.books()["5101"]) == (left, cost_of_sales)
    assert len(store.card()) == 4
    store.void(late)
    assert store.on(4) == [(5, 275_000)]
    store.void(later)
    assert (store.on(4), store.trade.books().get("5101")) == ([(20, 1_100_000)], None)


def test_a_backdated_receipt_leaves_what_has_left_at_its_cost(store):
    store.adjust(1, 10, 100)
    store.sell(3, 10)
    store.receive(2, store.order(200), 10)
    assert (store.on(2), store.on(3)) == ([(20, 3000)], [(10, 2000)])


def test_a_void_corrects_sales_through_transfers_and_their_goods_come_back_at_that_cost(store):
    store.adjust(1, 10, 100)
    mistyped = store.receive(1, store.order(100_000, 10), 10)
    store.transfer(2, 6)
    store.transfer(3, 2, branch=store.other)
    direct = store.sell(4, 2, branch=store.other)
    order = store.sales_order()
    store.deliver(4, order, 3)
    invoice = store.enter("sales-invoices", 4, 200, order=order["id"])
    store.void(mistyped)
    assert (store.on(2), store.on(4)) == ([(4, 400), (6, 600)], [(3, 300), (2, 200)])
    assert store.trade.books()["5101"] == 500
    store.take_back(5, direct, 2)
    store.take_back(5, invoice, 3)
    assert (store.on(5), store.trade.books().get("5101")) == ([(8, 800), (2, 200)], None)


def test_a_wrong_receipt_is_voided_once_the_right_one_is_in_on_the_same_day(store):
    wrong = store.adjust(1, 10, 900)
    store.sell(1, 10)
    store.adjust(1, 12, 100)
    store.void(wrong)
    assert store.on(1) == [(2, 200)]
    assert [row[1:] for row in store.card()] == [(10, 9000), (22, 10_200), (12, 9200), (2, 200)]


def test_a_void_after_a_lock_takes_what_is_left_of_the_value_on_the_first_open_day(store):
    store.adjust(1, 10, 100)
    mistyped = store.receive(2, store.order(100_000, 10), 10)
    store.sell(3, 2)
    store.lock_november()
    store.sell("2025-12-02", 3)
    store.void(mistyped)
    assert store.on(30) == [(18, 900_900)]
    assert (store.on("2025-12-01"), store.on("2025-12-02")) == ([(8, 800)], [(5, 500)])
    assert store.trade.books()["5101"] == 100_100 + 300


def test_a_void_after_a_lock_needs_the_goods_on_every_open_day(store):
    first = store.adjust(1, 10, 100)
    store.lock_november()
    sold = store.sell("2025-12-02", 10)
    store.adjust("2025-12-03", 10, 100)
    assert sold["number"] in store.void(first, 409)["message"]


@pytest.mark.parametrize("counted", [90, 100])
def test_nothing_moves_before_a_count_in_either_direction(store, counted):
    bought, sale = store.order(100), store.sales_order()
    store.receive(1, bought, 101)
    store.adjust(1, 5, 100, branch=store.other)
    invoice = store.sell(1, 1)
    count = store.count(5, counted)
    refusals = [
        store.adjust(4, -10, expect=409),
        store.adjust(4, 10, expect=409),
        store.adjust(4, 10, expect=409, kind="opening"),
        store.count(4, 50, 409),
        store.receive(4, bought, 1, 409),
        store.send_back(4, bought, 1, 409),
        store.deliver(4, sale, 1, 409),
        store.sell(4, 1, 409),
        store.take_back(4, invoice, 1, 409),
        store.transfer(4, 1, 409),
        store.transfer(4, 1, 409, branch=store.other),
        store.void(invoice, 409),
    ]
    assert all(f"{count['number']} counted" in one["message"] for one in refusals)
    store.count(4, 100)  # it agrees, so it moves nothing
    store.adjust(4, -1, branch=store.other)
    assert store.on(5) == [(counted, counted * 100), (4, 400)]
    store.void(count)
    store.adjust(4, -10)
    assert store.on(5)[0] == (90, 9000)
    store.trade.books()


@pytest.mark.parametrize("counted", [9, 12])
def test_on_the_day_of_a_count_only_what_was_posted_before_it_is_held(store, counted):
    store.adjust(1, 10, 100)
    before = store.adjust(2, 2, 100)
    count = store.count(2, counted)
    store.void(store.adjust(2, -1))
    assert count["number"] in store.void(before, 409)["message"]
    store.trade.books()


def test_counts_are_voided_latest_first_even_after_a_lock(store):
    store.adjust(1, 10, 100)
    first, second = store.count(2, 8), store.count(3, 7)
    store.lock_november()
    assert second["number"] in store.void(first, 409)["message"]
    store.void(second)
    store.void(first)
    assert (store.on(30), store.on("2025-12-01")) == ([(7, 700)], [(10, 1000)])


def test_a_count_and_an_earlier_move_that_race_are_not_both_posted(store):
    store.adjust(1, 100, 100)
    keeper = store.trade.warehouse
    drafts = [
        keeper.add("stock-adjustments", kind=kind, document_date=day, lines=[{"product": "B", "quantity": n}])
        for kind, day, n in (("count", "2025-11-05", 90), ("change", "2025-11-04", -10))
    ]
    answers = at_once(
        *(lambda one=one: keeper.post(f"stock-adjustments/{one['id']}/post", None, None) for one in drafts)
    )
    assert sorted(one.status_code for one in answers) == [200, 409]
    assert store.on(5) == [(90, 9000)]


def test_what_a_backdated_count_finds_is_worth_the_average_of_its_date(store):
    store.adjust(1, 10, 100)
    store.adjust(3, 10, 900)
    store.count(2, 12)
    assert store.on(2) == [(12, 1200)]


def test_found_goods_with_no_purchase_price_are_worth_what_they_last_cost(store):
    store.trade.owner.put(f"products/{store.trade.product}", {"purchase_price": 0})
    store.adjust(1, 10, 700)
    store.adjust(2, -10)
    store.count(3, 2)
    assert store.on(3) == [(2, 1400)]


def test_rounding_never_takes_the_last_of_the_value(store):
    store.adjust(1, "10.001", 100)
    store.adjust(2, -10)
    assert store.on(2) == [(Decimal("0.001"), 1)]


def test_a_count_is_in_base_units(store):
    store.trade.owner.put(f"products/{store.trade.product}", {"other_units": "lusin = 12"})
    lines = [{"product": "B", "quantity": 2, "unit": "lusin"}]
    store.enter("stock-adjustments", 1, 422, lines=lines)
    store.count(1, 24)
    assert store.on(1) == [(24, 2400)]


def test_stock_does_not_move_for_a_deleted_product_until_it_is_restored(store):
    order, product = store.order(100), store.trade.product
    store.sql.execute("UPDATE products SET deleted_at = now() WHERE id = %s", [product])
    assert "Restore it first" in store.receive(1, order, 5, 409)["message"]
    store.trade.owner.post(f"products/{product}/restore")
    store.receive(1, order, 5)


@pytest.mark.parametrize("path", ["products", "branches"])
def test_a_void_does_not_put_stock_back_into_what_is_deleted(store, path):
    store.adjust(1, 5, 100, branch=store.other)
    used = store.adjust(2, -5, branch=store.other)
    key = store.other if path == "branches" else store.trade.product
    store.trade.owner.delete(f"{path}/{key}")
    assert "Restore it first" in store.void(used, 409)["message"]
    store.trade.owner.post(f"{path}/{key}/restore")
    store.void(used)


def test_a_branch_that_holds_stock_is_not_deleted(store):
    store.adjust(1, 5, 100, branch=store.other)
    assert "still holds stock" in store.trade.owner.delete(f"branches/{store.other}", 409)["message"]
    store.transfer(2, 5, branch=store.other)
    store.trade.owner.delete(f"branches/{store.other}")
