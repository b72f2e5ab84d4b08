"""Playing out the demo's requests and orders, each step by the person whose job it is."""

import io
import itertools
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any

from reportlab.pdfgen.canvas import Canvas
from sqlalchemy import select

from app.erp.ledger.models import Budget
from app.erp.purchasing.orders import PURCHASE_ORDERS
from app.erp.purchasing.requests import PURCHASE_REQUESTS
from app.erp.tax.rates import STANDARD_CODES
from app.flows.approvals import approvals, tasks
from app.flows.documents.attachments import attach
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.crud import records
from app.hosting.demo.firms import STAFF, Firm, Story
from app.people.tenants.models import Branch

STOCKED = ("Bahan baku", "Kemasan", "Barang jadi", "Bahan bangunan", "Besi dan baja", "Cat", "Coffee")
ActAs = Callable[[str], Actor]
ACCOUNT_OF = {role: account for account, role in STAFF.items()}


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
    for_stock = products[story.lines[0][0]][2] in STOCKED
    lines = [
        {
            "product": sku,
            "description": name,
            "quantity": quantity,
            "unit": unit,
            "unit_price": price * story.price_level // 100,
            "tax_code": STANDARD_CODES[firm.country],
        }
        for wanted, quantity in story.lines
        for sku, name, _category, unit, price in [products[wanted]]
    ]
    return {
        "title": story.title,
        "branch": session.scalars(
            select(Branch.id).filter_by(kind="warehouse" if for_stock else "office")
        ).one(),
        "notes": story.why,
        "budget": session.scalar(select(Budget.id).where(Budget.starts_on <= clock.now().date()))
        if products[story.lines[0][0]][2] == "Teknologi informasi"
        else None,
        "supplier": f"SUP-{story.supplier + 1:04}",
        "lines": lines,
    }


def _quotation(request: Any) -> bytes:
    output = io.BytesIO()
    page = Canvas(output)
    text = page.beginText(60, 780)
    items = [
        f"{line.description}: {line.quantity:.0f} {line.unit} x Rp{line.unit_price:.0f}"
        for line in request.lines
    ]
    text.textLines([request.supplier.name, "Penawaran harga (contoh)", "", *items])
    page.drawText(text)
    page.save()
    return output.getvalue()


def _play(
    steps: str, document: Any, author: str, story: Story, act_as: ActAs, moments: Iterator[datetime]
) -> None:
    for step in steps.split():
        with clock.set_to(next(moments)):
            if step in ("submit", "cancel"):
                getattr(approvals, step)(act_as(author), document)
            elif step == "attach":
                attach(PURCHASE_REQUESTS, act_as(author), document.id, "Penawaran.pdf", _quotation(document))
            elif step == "edit":
                lines = PURCHASE_REQUESTS.snapshot(document)["lines"]
                lines[0]["quantity"] = int(lines[0]["quantity"]) - 1
                records.update(PURCHASE_REQUESTS, act_as(author), document.id, {"lines": lines})
            else:
                task = tasks.open_tasks(document.id)[0]
                comment = None if step == "approve" else story.comment
                approvals.decide(
                    act_as(ACCOUNT_OF[str(task.role_code)]), task.id, {"decision": step, "comment": comment}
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
            {
                "title": story.title,
                "supplier": request.supplier_id,
                "branch": request.branch_id,
                "lines": lines,
            },
        )
    _play(story.order_steps, order, "buyer", story, act_as, moments)
