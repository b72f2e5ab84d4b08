"""Playing out the demo's requests and orders, each step by the person whose job it is."""

import itertools
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any

from app.core import clock
from app.core.actor import Actor
from app.crud import records
from app.demo.firms import STAFF, Firm, Story
from app.purchasing.orders import PURCHASE_ORDERS
from app.purchasing.requests import PURCHASE_REQUESTS
from app.workflow import approvals, tasks

ActAs = Callable[[str], Actor]
_ACCOUNT_OF = {role: account for account, role in STAFF.items()}


def _moments(story: Story) -> Iterator[datetime]:
    """In office hours, in order, and all in the past."""
    now = clock.now()
    morning = (now - timedelta(days=story.days_ago)).replace(hour=1, minute=len(story.title))  # UTC
    pause = timedelta(minutes=50 + 2 * len(story.title))
    for step in itertools.count():
        day, turn = divmod(step, 4)
        yield min(morning + timedelta(days=day) + turn * pause, now - timedelta(minutes=30 - step))


def _request_body(firm: Firm, story: Story) -> dict[str, Any]:
    products = {product[0]: product for product in firm.products}
    lines = [
        {
            "product": sku,
            "description": name,
            "quantity": quantity,
            "unit": unit,
            "unit_price": price,
            "tax_code": "PPN",
        }
        for wanted, quantity in story.lines
        for sku, name, _category, unit, price in [products[wanted]]
    ]
    return {
        "title": story.title,
        "notes": story.why,
        "supplier": f"SUP-{story.supplier + 1:04}",
        "lines": lines,
    }


def _play(
    steps: str, document: Any, author: str, story: Story, act_as: ActAs, moments: Iterator[datetime]
) -> None:
    for step in steps.split():
        with clock.set_to(next(moments)):
            if step in ("submit", "cancel"):
                getattr(approvals, step)(act_as(author), document)
            elif step == "edit":
                lines = PURCHASE_REQUESTS.snapshot(document)["lines"]
                lines[0]["quantity"] = int(lines[0]["quantity"]) - 1
                records.update(PURCHASE_REQUESTS, act_as(author), document.id, {"lines": lines})
            else:
                task = tasks.open_tasks(document.id)[0]
                comment = None if step == "approve" else story.comment
                approvals.decide(
                    act_as(_ACCOUNT_OF[str(task.role_code)]), task.id, {"decision": step, "comment": comment}
                )


def tell(firm: Firm, story: Story, act_as: ActAs) -> None:
    moments = _moments(story)
    with clock.set_to(next(moments)):
        request = records.create(PURCHASE_REQUESTS, act_as("requester"), _request_body(firm, story))
    _play(story.steps, request, "requester", story, act_as, moments)
    if story.order_steps is None:
        return
    lines = [
        {
            "request_line": line.id,
            "quantity": line.quantity * story.ordered_share / 100,
            "unit_price": line.unit_price,
            "tax_code": line.tax_code,
        }
        for line in request.lines
    ]
    with clock.set_to(next(moments)):
        order = records.create(
            PURCHASE_ORDERS,
            act_as("buyer"),
            {"title": story.title, "supplier": request.supplier_id, "lines": lines},
        )
    _play(story.order_steps, order, "buyer", story, act_as, moments)
