from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import update

from app.erp.catalog.models import Product
from app.erp.catalog.resources import PRODUCTS
from app.erp.catalog.units import factors_of
from app.erp.purchasing.models import OrderLine
from app.erp.sales.models import InvoiceLine, SalesLine
from app.foundation.core.db import session
from app.foundation.crud.fields import Source
from tests.support.printed import Printed


def set_units(trade, units, expect=200, **more):
    return trade.owner.put(f"products/{trade.product}", {"other_units": units, **more}, expect)


@pytest.fixture
def dozens(trade):
    set_units(trade, "1 lusin = 12 pcs; karton = 12 lusin; 1 iris = 0.125")
    return trade


def test_dozens_are_bought_returned_and_billed_as_pieces_in_stock(dozens):
    order = dozens.order(3, 12_000, unit="Lusin")
    receipt = dozens.receive(order)
    assert dozens.held() == [(36, 36_000)]
    dozens.send_back(order, 1)
    assert dozens.held() == [(24, 24_000)]
    bill = dozens.bill(order)
    assert (bill["status"], bill["total"]) == ("approved", "24000")
    assert dozens.books() == {"1301": 24_000, "2101": -24_000}
    assert "3 Lusin (36 pcs)" in Printed(dozens.owner, f"purchase-orders/{order['id']}").text
    assert "3 Lusin (36 pcs)" in Printed(dozens.owner, f"goods-receipts/{receipt['id']}").text
    assert "2 Lusin (24 pcs)" in dozens.pages("accountant").text(f"/supplier-bills/show/{bill['id']}")


def test_cartons_are_sold_delivered_and_taken_back(dozens):
    dozens.stock_up(300)
    order = dozens.sales_order(dozens.customer(), 2, 20_000, unit="karton")
    dozens.deliver(order)
    assert dozens.held() == [(12, 1200)]
    line = {"source_line": order["lines"][0]["id"], "description": "x", "quantity": 2, "unit_price": 20_000}
    refusal = dozens.through(
        "accountant", "sales-invoices", "submit", 422, order=order["id"], lines=[line | {"unit": "pcs"}]
    )
    assert "counts this in “karton”" in refusal["message"]
    invoice = dozens.through("accountant", "sales-invoices", "submit", order=order["id"], lines=[line])
    dozens.credit(invoice, 1)
    assert dozens.held() == [(156, 15_600)]
    assert dozens.books()["5101"] == 14_400


def test_an_invoice_with_no_order_takes_out_base_units(dozens):
    dozens.stock_up(30)
    dozens.invoice(quantity=3, expect=409, line={"stocked": True, "unit": "lusin"})
    dozens.invoice(quantity=2, line={"stocked": True, "unit": "lusin"})
    assert dozens.held() == [(6, 600)]


def test_a_unit_with_no_factor_is_refused_on_a_stocked_product_only(dozens):
    line = {"product": dozens.product, "description": "x", "quantity": 1, "unit_price": 1, "unit": "kodi"}
    request = {"title": "x", "lines": [line]}
    refusals = [
        dozens.requester.post("purchase-requests/", request, 422),
        dozens.sales_order(dozens.customer(), expect=422, unit="kodi"),
        dozens.invoice(expect=422, line={"stocked": True, "unit": "kodi"}),
    ]
    assert all("has no unit “kodi”. Its units are pcs, lusin" in one["message"] for one in refusals)
    dozens.owner.put(f"products/{dozens.product}", {"is_stocked": False})
    dozens.requester.post("purchase-requests/", request, 201)


def test_a_quantity_that_stock_cannot_count_is_refused(dozens):
    order = dozens.order(8, unit="iris")
    assert "0.000125 pcs" in dozens.receive(order, "0.001", 422)["message"]
    dozens.receive(order, 2)
    assert dozens.held()[0][0] == Decimal("0.25")


def test_an_approved_line_keeps_its_factor(dozens):
    order = dozens.order(1, unit="karton")
    set_units(dozens, "karton = 100")
    dozens.receive(order)
    assert dozens.held()[0][0] == 144


def test_an_order_from_before_units_waits_for_its_factor(trade):
    order = trade.order(2)
    with trade.inside():
        session.execute(update(OrderLine).values(unit="lusin", unit_factor=None))
    assert "has no unit “lusin”" in trade.receive(order, expect=409)["message"]
    set_units(trade, [{"unit": "lusin", "factor": "12"}])
    trade.receive(order)
    assert trade.held()[0][0] == 24


def test_what_moved_one_for_one_before_units_comes_back_one_for_one(trade):
    order, sale = trade.order(9), trade.sales_order(trade.customer(), 4)
    trade.receive(order, 6)
    trade.deliver(sale, 1)
    invoice = trade.invoice(quantity=2, line={"stocked": True})
    with trade.inside():
        for line in (OrderLine, SalesLine, InvoiceLine):
            session.execute(update(line).values(unit="lusin", unit_factor=None))
    set_units(trade, "lusin = 12")
    trade.credit(invoice, goods_returned=True)
    trade.send_back(order, 1)
    assert trade.held()[0][0] == 6 - 1 - 2 + 2 - 1
    for refusal in (trade.receive(order, expect=422), trade.deliver(sale, expect=422)):
        assert "was counted as “pcs”" in refusal["message"]


def test_the_base_unit_is_fixed_by_stock_that_has_moved_and_by_open_documents(trade):
    def change(unit, expect=200, **more):
        return trade.owner.put(f"products/{trade.product}", {"unit": unit, **more}, expect)

    change("buah", other_units="lusin = 12")
    assert "Change or clear them" in change("pak", 422)["message"]
    order = trade.order()
    assert order["number"] in change("pak", 422, other_units=None)["message"]
    receipt = trade.receive(order)
    trade.send_back(order)
    trade.buyer.post(f"purchase-orders/{order['id']}/close")
    assert receipt["number"] in change("karton", 422, other_units=None)["message"]
    change("Buah")


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        ("lusin", "like this"),
        ("2 lusin = 24 pcs", "like this"),
        ("lusin = 0", "more than zero"),
        ("PCS = 2", "is the base unit"),
        ("dus = 2; Dus = 3", "given twice"),
        ("1 karton = 12 lusin", "nor a unit given before"),
        ("a = 1000000; b = 2 a", "cannot be more than"),
        ("; ".join(f"u{n} = 2" for n in range(11)), "at most 10"),
        ([{"unit": "dus"}], "like this"),
        (5, "like this"),
    ],
)
def test_units_that_make_no_sense_are_refused(shared_trade, units, cause):
    assert cause in set_units(shared_trade, units, 422)["message"]


FACTORS = st.decimals(Decimal("0.000001"), 1_000_000, places=6)


@given(st.dictionaries(st.text("abcxyz", min_size=1, max_size=5), FACTORS, min_size=1, max_size=10))
def test_units_come_back_from_their_form_their_cell_and_their_json(application, factors):
    field, product = PRODUCTS.field("other_units"), Product(unit="pcs")
    with application.test_request_context(headers={"Accept-Language": "id"}):
        given_units = [{"unit": unit, "factor": f"{factor:f}"} for unit, factor in factors.items()]
        field.write(product, field.parse(given_units, Source()))
        stored = product.other_units
        for raw, typed in ((field.to_input(stored), True), (field.to_cell(stored, product), False)):
            field.write(product, field.parse(raw, Source(typed=typed)))
            assert factors_of(product) == {"pcs": 1, **factors}


def test_an_exported_factor_cannot_be_read_as_a_thousand(trade):
    set_units(trade, [{"unit": "kaleng", "factor": "1.125"}])
    with trade.inside():
        product = session.get_one(Product, trade.product)
        assert PRODUCTS.field("other_units").to_cell(product.other_units, product) == "1 kaleng = 1.1250 pcs"
