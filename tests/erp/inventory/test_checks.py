"""`ledger verify` fails on stock that is broken, and only warns if that is from before the upgrade."""

import pytest

from app.erp.ledger.verify import examine


@pytest.fixture
def breaks(store):
    def change(table, values, **where):
        ((column, key),) = where.items()
        with store.sql.transaction():
            store.sql.execute("SET LOCAL session_replication_role = replica")
            store.sql.execute(f"UPDATE {table} SET {values} WHERE {column} = %s", [key])

    return change


def findings(store):
    with store.trade.inside():
        return examine()


def is_found(store, message):
    """A failure now, and a warning once the rules are newer than the documents."""
    assert any(message in one for one in findings(store).problems), findings(store)
    store.sql.execute("UPDATE tenants SET book_rules_since = '2199-01-01' WHERE id = %s", [store.trade.id])
    old = findings(store)
    assert old.problems == []
    return any(message in one for one in old.warnings)


def redate(breaks, document, day):
    breaks("stock_adjustments", f"document_date = '2025-11-{day:02}'", id=document["id"])
    breaks("stock_movements", f"day = '2025-11-{day:02}'", source_id=document["id"])
    breaks("journal_entries", f"entry_date = '2025-11-{day:02}'", source_id=document["id"])


@pytest.mark.parametrize(("day", "held"), [(1, "-10 of B worth -550000"), (3, "0 of B worth -450000")])
def test_a_day_below_nothing_is_found_and_the_stock_can_go_on(store, breaks, day, held):
    store.adjust(2, 10, 10_000)
    store.adjust(4, 10, 100_000)
    used = store.adjust(5, -10)
    redate(breaks, used, day)
    assert is_found(store, f"holds {held} on 2025-11-{day:02}")
    assert used["number"] in findings(store).warnings[0]
    store.adjust(7, -1)
    store.adjust(6, -9)
    assert (store.on(7), findings(store).problems) == ([], [])
    store.void(used)
    assert findings(store)[1:] == ([], [])


def test_goods_made_worthless_are_found(store, breaks):
    store.adjust(1, 10, 100)
    used = store.adjust(2, -10)
    breaks("stock_movements", "quantity = -8", source_id=used["id"])
    breaks("stock_levels", "quantity = 2", tenant_id=store.trade.id)
    breaks("products", "stock_quantity = 2", id=store.trade.product)
    assert is_found(store, f"{used['number']} leaves 2 of B worth nothing")


@pytest.mark.parametrize("counted", [90, 100])
def test_a_count_that_no_longer_holds_is_found(store, breaks, counted):
    store.adjust(1, 100, 100)
    count = store.count(3, counted)
    redate(breaks, store.adjust(4, -10), 2)
    assert is_found(store, f"{count['number']} counted {counted} of B on 2025-11-03, and the movements come")


def test_a_count_that_left_no_movement_may_be_from_any_time_of_its_day(store, breaks):
    store.adjust(1, 100, 100)
    count = store.count(1, 100)
    store.adjust(1, -10)
    with store.sql.transaction():
        store.sql.execute("SET LOCAL session_replication_role = replica")
        store.sql.execute("DELETE FROM stock_movements WHERE source_id = %s", [count["id"]])
    assert findings(store)[1:] == ([], [])
    breaks("stock_adjustment_lines", "quantity = 95", document_id=count["id"])
    assert is_found(store, f"{count['number']} counted 95")


def test_a_day_on_which_the_account_differs_is_found(store, breaks):
    added = store.adjust(1, 10, 100)
    breaks("stock_movements", "day = '2025-11-02'", source_id=added["id"])
    assert is_found(store, f"on 2025-11-01, {added['number']} moves stock worth 0 and posts 1000")


@pytest.mark.parametrize("factor", ["NULL", "12"])
def test_lines_that_moved_with_no_factor_are_found(store, breaks, factor):
    bought, sale = store.order(100), store.sales_order()
    moved = [store.receive(1, bought, 9), store.send_back(1, bought, 1), store.deliver(1, sale, 2)]
    moved += [invoice := store.sell(1, 2), store.take_back(1, invoice, 1)]
    store.enter("sales-invoices", 1, 200, order=sale["id"])
    tables = ("purchase_order_lines", "sales_order_lines", "sales_invoice_lines")
    for table in tables:
        breaks(table, "unit = ' PCS', unit_factor = NULL", tenant_id=store.trade.id)
    assert findings(store)[1:] == ([], [])
    for table in tables:
        breaks(table, f"unit = 'lusin', unit_factor = {factor}", tenant_id=store.trade.id)
    assert is_found(store, "has B in lusin, and moved it as pcs with no factor")
    named = (one.split()[0] for one in findings(store).warnings if "no factor" in one)
    assert sorted(named) == sorted(one["number"] for one in moved)


@pytest.mark.parametrize(
    ("table", "named"), [("products", "PO SO"), ("suppliers", "PO"), ("customers", "SO")]
)
def test_an_open_order_on_what_is_deleted_is_found(store, breaks, table, named):
    orders = {"PO": store.order(100), "SO": store.sales_order()}
    store.trade.sales.post(f"sales-orders/{store.sales_order()['id']}/close")
    breaks(table, "deleted_at = now()", tenant_id=store.trade.id)
    assert is_found(store, f"is open, and its {table[:-1]} ")
    found = sorted(one.split()[0] for one in findings(store).warnings)
    assert found == [orders[kind]["number"] for kind in named.split()]
