"""The tasks that a person can decide, as criteria for a query. `eligibility` has the last word."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, and_, false, or_, select

from app.access import sod
from app.access.actors import actor_for
from app.access.grants import active_users
from app.access.models import User
from app.core.actor import Actor
from app.core.db import session
from app.workflow.kinds import KINDS
from app.workflow.models import APPROVAL, FORWARDED, OPEN, Delegation, Task

Criteria = ColumnElement[bool]


@dataclass(frozen=True)
class Reach:
    mine: Criteria  # claimed by them, or given to them by name
    by_role: Criteria
    delegated: Criteria

    @property
    def everything(self) -> Criteria:
        return or_(self.mine, self.by_role, self.delegated)


def _not_barred(actor: Actor) -> Criteria:
    return ~Task.barred_ids.contains([actor.user_id])


def _among(column: Any, held: dict[str, object], actor: Actor) -> Criteria:
    """`held` maps the column's values to their keys in the actor's limits."""
    limited = {value: actor.limits[key] for value, key in sorted(held.items()) if key in actor.limits}
    here_and_there = (and_(column == value, places.criteria(Task)) for value, places in limited.items())
    return or_(column.in_(sorted(held.keys() - limited.keys())), *here_and_there)


def _held(actor: Actor, action: str) -> dict[str, object]:
    return {pair[0]: pair for pair in actor.permissions if pair[1] == action}


def _by_role(actor: Actor) -> Criteria:
    return and_(
        Task.assignee_id.is_(None),
        _among(Task.role_code, {code: code for code in actor.roles}, actor),
        _among(Task.document_type, _held(actor, "approve"), actor),
    )


def _delegated(actor: Actor) -> Criteria:
    delegators = select(Delegation.delegator_id).where(
        Delegation.delegate_id == actor.user_id, Delegation.in_force()
    )
    principals = [
        actor_for(user) for user in session.scalars(active_users().where(User.id.in_(delegators))).all()
    ]
    if not principals:
        return false()
    theirs = (
        and_(
            _not_barred(one),
            or_(_by_role(one), and_(Task.assignee_id == one.user_id, Task.assigned_how != FORWARDED)),
        )
        for one in principals
    )
    return and_(
        Task.kind == APPROVAL, Task.role_code.not_in(sod.roles_ruled_out_for(actor.user_id)), or_(*theirs)
    )


def reach_of(actor: Actor) -> Reach:
    """Worked out once per request: the navigation, the list and its tabs all ask."""
    known = session.info.setdefault("reach", {})
    if actor not in known:
        waiting = and_(Task.status == OPEN, Task.document_type.in_(list(filter(actor.has_module_of, KINDS))))
        free = and_(waiting, _not_barred(actor))
        known[actor] = Reach(
            mine=and_(
                waiting,
                Task.assignee_id == actor.user_id,
                or_(
                    and_(Task.kind != APPROVAL, _among(Task.document_type, _held(actor, "submit"), actor)),
                    and_(Task.kind == APPROVAL, _not_barred(actor)),
                ),
            ),
            by_role=and_(free, _by_role(actor)),
            delegated=and_(free, _delegated(actor), ~_by_role(actor)),
        )
    return known[actor]
