"""Steps of buying that `Trade.order` takes in one."""


def requested(trade, quantity, price, *, stocked=True, unit=None, **fields):
    line = {"description": "Barang", "quantity": quantity, "unit_price": price, "unit": unit}
    return trade.approved(lines=[line | {"product": trade.product if stocked else None}], **fields)


def ordering(request, quantity, price, **line):
    return [{"request_line": request["lines"][0]["id"], "quantity": quantity, "unit_price": price, **line}]


def ordered(trade, request, quantity, price, expect=200, approve=True, **line):
    body = {"title": "Uji", "supplier": trade.supplier, "lines": ordering(request, quantity, price, **line)}
    order = trade.through("buyer", "purchase-orders", "submit", expect, **body)
    if expect == 200 and approve:
        trade.decide("manager", order["id"])
    return order


def on_order(trade, order, action, expect=200):
    return trade.buyer.post(f"purchase-orders/{order['id']}/{action}", None, expect)


def change(trade, order, request, quantity, price, expect=200, **line):
    body = {"lines": ordering(request, quantity, price, **line)}
    return trade.buyer.put(f"purchase-orders/{order['id']}", body, expect)


def close_request(trade, request, expect=200):
    return trade.requester.post(f"purchase-requests/{request['id']}/close", None, expect)


def stopping(trade, account, amount, **fields):
    details = {"name": f"Pos {account}", "account": account, "amount": amount, "when_exceeded": "stop"}
    return trade.owner.add("budgets", **details | fields)


def remaining(trade, budget):
    return int(trade.read("budgets", budget)["remaining"])


def ask(trade, total, expect=200, stocked=False, **fields):
    lines = [{"description": "Barang", "unit_price": total, "product": trade.product if stocked else None}]
    return trade.through(
        "requester", "purchase-requests", "submit", expect, title="Uji", lines=lines, **fields
    )
