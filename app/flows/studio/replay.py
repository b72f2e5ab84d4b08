"""Past documents run through a draft and through the flow in use, to see what would change."""

import functools
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any
from uuid import UUID

from sqlalchemy import select

from app.flows.approvals import questions, versions
from app.flows.approvals.approvable import Approvable
from app.flows.approvals.models import DocumentEvent, Task
from app.flows.approvals.progress import lane_names
from app.flows.bpmn import verdict
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.forecast import Approval, Route, foresee
from app.flows.bpmn.kinds import KINDS
from app.flows.studio.models import FlowDraft
from app.flows.studio.simulation import runnable
from app.flows.studio.staffing import holders_of, seats_filled
from app.foundation.core.actor import Actor
from app.foundation.core.db import count_rows, session
from app.foundation.core.errors import Conflict
from app.foundation.core.formatting import format_money
from app.foundation.core.i18n import _, _l
from app.foundation.crud.fields import Integer, Source, parse_values
from app.foundation.crud.registry import RESOURCES
from app.people.tenants.models import Company
from app.people.tenants.settings import configuration

MOST_DOCUMENTS = 1000
REPLAY_FIELDS = (
    Integer("offset", _l("From"), required=True, default=0, maximum=Decimal(MOST_DOCUMENTS)),
    Integer("limit", _l("Documents"), required=True, default=MOST_DOCUMENTS, maximum=Decimal(MOST_DOCUMENTS)),
)


def _company_ids(draft: FlowDraft) -> list[UUID]:
    """Those that the draft would apply to."""
    if draft.company_id:
        return [draft.company_id]
    companies = session.scalars(select(Company.id)).all()
    return [key for key in companies if versions.current_version(draft.kind, key).company_id is None]


def _past_approvals(documents: Sequence[Approvable], in_use: Definition) -> dict[UUID, list[Approval]]:
    """By document: the approvals of its last round, in order. Of a committee's, the last one counts."""
    rounds = {one.id: one.round for one in documents}
    event = DocumentEvent
    answered = (
        select(event.document_id, event.round, event.task_id, event.answers, Task.element_id)
        .join(event.task)
        .where(event.document_id.in_(rounds), event.action.in_(("approve", "confirm")))
        .order_by(event.position)
    )
    by_task: dict[UUID, dict[UUID, Approval]] = defaultdict(dict)
    for row in session.execute(answered):
        if row.round == rounds[row.document_id]:
            node = in_use.diagram.nodes.get(row.element_id)
            blanks = dict.fromkeys(one.name for one in node.questions) if node else {}  # they are not stored
            fields = blanks | {one["name"]: questions.stored_value(one) for one in row.answers or ()}
            by_task[row.document_id].pop(row.task_id, None)
            by_task[row.document_id][row.task_id] = Approval(row.element_id, fields)
    return {key: list(by_task[key].values()) for key in rounds}


def _seats(route: Route) -> list[str]:
    return [node.lane or "" for node in route.approvals for _seat in range(node.quorum)]


def _ending(route: Route, total: Decimal, limit: Decimal) -> str:
    """Empty for an ordinary approval."""
    if route.error:
        return str(route.error)
    if route.outcome == verdict.REJECTED:
        return _("Rejected by the flow")
    if route.approvals:
        return ""
    return (
        _("Approved without a person")
        if total < limit
        else _("A path reaches approval without any person approving.")
    )


def _fails(route: Route, total: Decimal, limit: Decimal) -> bool:
    return route.error is not None or (
        route.outcome == verdict.APPROVED and not route.approvals and total >= limit
    )


def _worded(route: Route, ending: str, roles: Mapping[str, str]) -> list[str]:
    steps = (
        roles.get(node.lane or "", node.lane or "") + f" ×{node.quorum}" * (node.quorum > 1)
        for node in route.approvals
    )
    return [*steps, *filter(None, [ending])]


def replay(actor: Actor, draft: FlowDraft, raw: Mapping[str, Any]) -> dict[str, Any]:
    """One stretch of the newest submitted documents, each as if everyone approved."""
    kind = KINDS[draft.kind]
    if not kind.needs_approval:
        raise Conflict(_("Only approval flows can be replayed."))
    actor.require(kind.key, "read_all")
    stretch = parse_values(REPLAY_FIELDS, raw, Source(actor))
    new, old = runnable(draft), versions.current_version(draft.kind, draft.company_id).definition
    resource, companies = RESOURCES[kind.key], _company_ids(draft)
    model = resource.model
    submitted = select(model).where(
        model.submitted_at.is_not(None),
        model.company_id.in_(companies),
        actor.where(kind.key, "read_all", model),
    )
    count = count_rows(submitted.limit(MOST_DOCUMENTS))
    newest = submitted.order_by(model.submitted_at.desc(), model.id).offset(stretch["offset"])
    limit = min(stretch["limit"], MOST_DOCUMENTS - stretch["offset"])
    documents = session.scalars(newest.limit(limit).options(*resource.loader_options(resource.fields))).all()
    limits = {key: configuration(key).auto_approve_limit * model.has_amount for key in companies}
    approvals, roles = _past_approvals(documents, old), lane_names()
    holders = functools.cache(lambda lane: holders_of(lane, kind))
    changed, loads = [], (Counter[str](), Counter[str]())
    for document in documents:
        known = {"auto_approve_limit": limits[document.company_id]}
        known = kind.variables_of(document, old, **known)
        variables = kind.variables_of(document, new, **known)
        past = approvals[document.id]
        answers = {name: value for one in past for name, value in one.fields.items() if value is not None}
        routes = [foresee(flow, variables, answers, past) for flow in (old, new)]
        for load, route in zip(loads, routes, strict=True):
            load.update(_seats(route))
        before, after = (
            _worded(route, _ending(route, document.total, limits[document.company_id]), roles)
            for route in routes
        )
        if before != after:
            lost = Counter(_seats(routes[0])) - Counter(_seats(routes[1]))
            seats = [holders(lane) - set(document.contributor_ids) for lane in _seats(routes[1])][:200]
            changed.append(
                {
                    "number": document.number,
                    "title": document.title,
                    "total": format_money(document.total, document.currency) if model.has_amount else "",
                    "link": kind.link(document.id),
                    "before": before,
                    "after": after,
                    "lost": [roles.get(code, code) for code in lost]
                    if routes[1].outcome == verdict.APPROVED
                    else [],
                    "is_parked": seats_filled(seats) < len(seats),
                    "fails": _fails(routes[1], document.total, limits[document.company_id]),
                }
            )
    return {
        "count": count,
        "replayed": len(documents),
        "changed": changed,
        "load": [
            {"role": code, "name": roles.get(code, code), "before": loads[0][code], "after": loads[1][code]}
            for code in loads[0] | loads[1]
        ],
    }
