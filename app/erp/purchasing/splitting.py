"""Small requests by one person that together would have needed more approval."""

import bisect
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import bindparam, func, or_, select

from app.erp.purchasing.models import PurchaseRequest
from app.erp.settings import trade_settings
from app.flows.approvals import instances
from app.flows.approvals.approvable import APPROVED, PENDING
from app.flows.approvals.models import FlowVersion
from app.flows.bpmn.diagram import Node
from app.flows.bpmn.forecast import route_of
from app.flows.bpmn.kinds import KINDS, Variable
from app.flows.documents.resource import Caution
from app.foundation.core.db import session
from app.foundation.core.formatting import format_list, format_money
from app.foundation.core.i18n import _, _l

_MOST_COMPARED = 200


@dataclass(frozen=True)
class Split:
    numbers: list[str]  # of the other requests
    total: Decimal
    skipped: list[Node]


# The requester's other live requests within the company's number of days.
_NEIGHBOURS = (
    PurchaseRequest.id != bindparam("key"),
    PurchaseRequest.requester_id == bindparam("requester"),
    PurchaseRequest.company_id == bindparam("company"),
    PurchaseRequest.currency == bindparam("currency"),
    or_(PurchaseRequest.status == PENDING, PurchaseRequest.status == APPROVED),
    PurchaseRequest.submitted_at.between(bindparam("since"), bindparam("until")),
)
_THEIR_SUM = select(func.sum(PurchaseRequest.total)).where(*_NEIGHBOURS)
_THE_NEWEST = (
    select(PurchaseRequest.total, PurchaseRequest.number)
    .where(*_NEIGHBOURS)
    .order_by(PurchaseRequest.submitted_at.desc())
    .limit(_MOST_COMPARED)
)


def _around(request: PurchaseRequest) -> dict[str, Any]:
    assert request.submitted_at is not None
    window = timedelta(days=trade_settings(request.company_id).split_days)
    return {
        "key": request.id,
        "requester": request.requester_id,
        "company": request.company_id,
        "currency": request.currency,
        "since": request.submitted_at - window,
        "until": request.submitted_at + window,
    }


def combined_total(request: PurchaseRequest) -> Decimal:
    return request.total + (session.scalar(_THEIR_SUM, _around(request)) or 0)


def find_split(request: PurchaseRequest, version: FlowVersion) -> Split | None:
    """Asks the flow itself, so that it holds for any tiers."""
    others = sorted(session.execute(_THE_NEWEST, _around(request)).all(), key=lambda other: other[0])

    @functools.cache
    def route(total: Decimal) -> dict[str, Node]:
        supposed = {
            "total": total,
            "subtotal": total - request.tax_total,
            "combined_total": total,
            "is_split": False,
        }
        variables = KINDS[version.kind].variables_of(request, version.definition, **supposed)
        return {node.id: node for node in route_of(version.definition, variables)}

    def split_among(group: list[Any]) -> Split | None:
        totals = [request.total, *(other.total for other in group)]
        whole = sum(totals, Decimal(0))
        skipped = (
            [node for key, node in route(whole).items() if key not in route(max(totals))] if group else []
        )
        return Split(sorted(other.number for other in group), whole, skipped) if skipped else None

    if not others:
        return None
    # A large request that had its full approval must not hide the small ones beside it.
    own = route(request.total).keys()
    small = others[: bisect.bisect_left(others, True, key=lambda other: not route(other.total).keys() <= own)]
    return split_among(others) or split_among(small)


def split_warning(request: PurchaseRequest, version: FlowVersion) -> Iterator[Caution]:
    if split := find_split(request, version):
        named = split.numbers[:3] + ([_("%(n)s more", n=len(split.numbers) - 3)] if split.numbers[3:] else [])
        yield Caution(
            _(
                "Together with %(numbers)s from the same requester, this comes to %(total)s,"
                " which would also need: %(steps)s.",
                numbers=format_list(named),
                total=format_money(split.total, request.currency),
                steps=format_list([node.name for node in split.skipped]),
            ),
            cites=lambda: session.scalars(
                select(PurchaseRequest).where(PurchaseRequest.number.in_(split.numbers), *_NEIGHBOURS),
                _around(request),
            ).all(),
        )


def _is_split(request: PurchaseRequest) -> bool:
    instance = instances.latest_instance(request.id)
    return bool(instance and find_split(request, instance.flow_version))


VARIABLES = {
    "combined_total": Variable(
        _l("Total of the requester's recent requests"), Decimal, combined_total, is_money=True
    ),
    "is_split": Variable(_l("Several small requests together pass a tier"), bool, _is_split),
}
