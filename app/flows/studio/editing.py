"""What the editor is given when it opens, and who else has it open."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import cast, update
from sqlalchemy.dialects.postgresql import JSONB

from app.flows.approvals.progress import lane_names
from app.flows.bpmn.checks import Problem
from app.flows.bpmn.checks.settings import ignored_settings
from app.flows.bpmn.diagram import REQUESTER_LANE, Diagram
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.foreign import Loss
from app.flows.bpmn.kinds import KINDS, FlowKind
from app.flows.studio import labels, publishing
from app.flows.studio.models import FlowDraft
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.i18n import _l, in_all_languages, language
from app.people.access.grants import active_users, pairs_of, roles_by_code, users_who_can
from app.people.access.models import User
from app.people.tenants.settings import configuration

TYPE_NAMES = {str: "text", Decimal: "number", date: "date", bool: "flag"}
_STILL_THERE = timedelta(seconds=45)
# For elements that the editor makes. It fills in what is in braces.
_NAMES = {
    "approval": _l("Approval by %(role)s", role="{role}"),
    "approved": _l("Approved"),
    "rejected": _l("Rejected"),
    "remind": _l("Remind"),
    "escalate": _l("Escalate"),
    "D": _l("%(n)s days", n="{n}"),
    "H": _l("%(n)s hours", n="{n}"),
    "M": _l("%(n)s minutes", n="{n}"),
}


def _roles_for(kind: FlowKind) -> dict[str, Any]:
    """Those worth a lane: a role that may not approve would never get its task."""
    if not kind.needs_approval:
        return {"OPERATOR": _l("Operator")}
    able = {code: role for code, role in roles_by_code().items() if (kind.key, "approve") in pairs_of(role)}
    return able | {REQUESTER_LANE: _l("Requester")}


def _has_ignored_settings(draft: FlowDraft) -> bool:
    with suppress(FlowError):
        return any(ignored_settings(Diagram(draft.bpmn), KINDS[draft.kind]))
    return False


def report_on(draft: FlowDraft, losses: Iterable[Loss] = ()) -> dict[str, Any]:
    """`losses` are what the editor still shows, though saving left it out."""
    problems = publishing.problems_of(draft)
    problems += [Problem(loss.element, loss.message, blocks=False) for loss in losses]
    return {
        "version": draft.version,
        "publishable": not any(problem.blocks for problem in problems),
        "has_ignored_settings": _has_ignored_settings(draft),
        "problems": [asdict(problem) for problem in problems],
    }


def settled_values(draft: FlowDraft) -> dict[str, Any]:
    """The variables that come from the settings and not from a document."""
    settings = configuration(draft.company_id)
    return {"currency": settings.currency, "auto_approve_limit": settings.auto_approve_limit}


def editor_context(actor: Actor, draft: FlowDraft, *, editable: bool) -> dict[str, Any]:
    kind, known = KINDS[draft.kind], settled_values(draft)
    variables = [
        {
            "name": name,
            "label": str(one.label),
            "type": TYPE_NAMES[one.type],
            "example": known.get(name, one.example),
            "options": one.options and [[key, str(label)] for key, label in one.options.items()],
        }
        for name, one in kind.variables.items()
    ]
    roles = _roles_for(kind)
    requesters = active_users().where(User.id.in_(users_who_can(kind.key, "submit"))).limit(200)
    return {
        "kind": kind,
        "roles": roles,
        "editable": editable,
        "needs_review": publishing.needs_second_person(),
        "requesters": session.scalars(requesters).all(),
        "studio": {
            "bpmn": labels.for_editor(draft.bpmn, lane_names()),
            "dmn": draft.dmn and labels.tables_for_editor(draft.dmn),
            "editable": editable,
            "language": language(),
            "roles": {code: in_all_languages(role.__str__) for code, role in roles.items()},
            "names": {key: in_all_languages(name) for key, name in _NAMES.items()},
            "variables": variables,
            "approves": kind.needs_approval,
            "report": report_on(draft),
        },
    }


def others_present(actor: Actor, draft: FlowDraft) -> list[str]:
    """Notes that this person has the draft open. Not a save, so it leaves the version alone."""
    now = clock.now()
    recent = [
        int(key) for key, seen in draft.presence.items() if now - datetime.fromisoformat(seen) < _STILL_THERE
    ]
    if actor.can("flow_drafts", "update"):
        mine = cast({str(actor.user_id): now.isoformat()}, JSONB)
        noted = update(FlowDraft).filter_by(id=draft.id).values(presence=FlowDraft.presence.op("||")(mine))
        session.execute(noted.execution_options(synchronize_session=False))
    return [
        str(user)
        for user in session.scalars(active_users().where(User.id.in_(recent), User.id != actor.user_id))
    ]
