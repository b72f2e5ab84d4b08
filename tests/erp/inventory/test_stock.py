import psycopg
import pytest

from app.foundation.core.seeds import seed_tenant
from tests.support.firms import at_once


def test_the_average_moves_with_each_receipt_and_the_last_unit_takes_the_rest(trade):
    trade.stock_up(10, 100)
    trade.receive(trade.order(20, 200))
    trade.stock_up(-1, None, "change")
    assert trade.held() == [(29, 4833)]
    trade.stock_up(0, None, "count")
    assert (trade.held(), trade.books()["5201"]) == ([], 5000)
    card = trade.report("stock/card?product=B")
    assert [(row["in"], row["out"], row["balance"], row["balance_value"]) for row in card[1:]] == [
        ("10", "", "10", "1000"),
        ("20", "", "30", "5000"),
        ("", "1", "29", "4833"),
        ("", "29", "0", "0"),
    ]


def test_stock_never_goes_negative_when_several_take_it_at_once(trade, superuser):
    trade.stock_up(10)
    lines = [{"product": trade.product, "quantity": -4}]
    drafts = [trade.warehouse.add("stock-adjustments", kind="change", lines=lines)["id"] for _one in range(4)]
    answers = at_once(
        *(lambda key=key: trade.warehouse.post(f"stock-adjustments/{key}/post", None, None) for key in drafts)
    )
    assert sorted(one.status_code for one in answers) == [200, 200, 409, 409]
    assert trade.owner.get(f"products/{trade.product}")["result"]["stock_quantity"] == 2
    with pytest.raises(psycopg.errors.CheckViolation):
        superuser.execute("UPDATE stock_levels SET quantity = -1 WHERE tenant_id = %s", [trade.id])


def test_a_transfer_moves_goods_at_their_cost_within_one_company(trade):
    (office,) = trade.owner.all("branches")
    store = trade.owner.add(
        "branches", company=office["company"]["id"], name="Z Gudang", code="G", kind="warehouse"
    )["id"]
    abroad = trade.owner.add(
        "branches", company=trade.owner.add("companies", name="L", code="L")["id"], name="L", code="L"
    )["id"]
    trade.stock_up(3, "333.33")
    body = {"lines": [{"product": "B", "quantity": 1}]}
    for destination in (office["id"], abroad):
        trade.through("warehouse", "stock-transfers", "post", 422, destination=destination, **body)
    transfer = trade.through("warehouse", "stock-transfers", "post", destination=store, **body)
    assert trade.held() == [(2, 667), (1, 333)]
    trade.void("stock-transfers", transfer)
    assert (trade.held(), trade.books()["1301"]) == ([(3, 1000)], 1000)


def test_a_count_that_events_have_overtaken_is_not_posted(trade):
    trade.stock_up(10)
    count = trade.warehouse.add("stock-adjustments", lines=[{"product": "B", "quantity": 9}])
    trade.stock_up(5, 100, "change")
    assert "has moved" in trade.warehouse.post(f"stock-adjustments/{count['id']}/post", expect=409)["message"]


def test_voiding_a_receipt_that_has_been_averaged_in_keeps_the_books_right(trade):
    trade.stock_up(10, 0)
    receipt = trade.receive(trade.order(10, 100))
    trade.stock_up(-9, None, "change")
    trade.void("goods-receipts", receipt)
    assert (trade.held(), trade.books()) == ([(1, 0)], {})
    trade.void("stock-adjustments", trade.owner.all("stock-adjustments")[-1], 409)


def test_a_quantity_typed_on_a_new_product_is_opening_stock_and_then_derived(trade, superuser):
    made = trade.owner.add("products", name="Baru", sku="N", purchase_price=50, stock_quantity=4)
    assert (made["stock_quantity"], trade.books()) == (4, {"1301": 200, "3901": -200})
    for change in ({"stock_quantity": 5}, {"is_stocked": False}):
        trade.owner.put(f"products/{made['id']}", change, 422)
    trade.owner.delete(f"products/{made['id']}", 409)

    superuser.execute("UPDATE products SET stock_quantity = 3 WHERE id = %s", [trade.product])
    with trade.inside():
        seed_tenant()
    assert trade.books()["1301"] == 500


def test_low_stock_drafts_a_request_for_what_is_not_already_on_its_way(trade):
    trade.owner.put(f"products/{trade.product}", {"min_stock": 5, "max_stock": 30})
    trade.stock_up(5)
    trade.order(10)
    assert [(row["coming"], row["suggested"]) for row in trade.requester.get("low-stock/list")["result"]] == [
        ("10", "15")
    ]
    trade.warehouse.post("low-stock/draft", expect=403)
    draft = trade.read("purchase-requests", trade.requester.post("low-stock/draft", expect=201))
    assert (draft["status"], draft["lines"][0]["quantity"], draft["total"]) == ("draft", "15", "1665")
    trade.requester.post("low-stock/draft", expect=409)


def test_a_backdated_document_goes_by_the_stock_of_its_date(trade):
    trade.stock_up(100, document_date="2025-11-01")
    trade.stock_up(-30, kind="change", document_date="2025-12-05")
    trade.stock_up(100, kind="count", document_date="2025-11-30")
    trade.stock_up(50, kind="change")
    assert trade.held() == [(120, 12_000)]
    assert (
        "had only 70" in trade.stock_up(-80, kind="change", expect=409, document_date="2025-11-15")["message"]
    )
