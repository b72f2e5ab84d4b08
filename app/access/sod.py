"""Segregation of duties between roles.

Every change of access takes one lock per tenant, is flushed, and is then checked as a whole. So two
changes that are each harmless cannot meet in a conflict.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from blinker import Signal
from sqlalchemy import select
from sqlalchemy.orm import joinedload, selectinload

from app.access.grants import Pair, pairs_of
from app.access.models import Role, RoleAssignment, SodRule, User
from app.core.db import serialize_on, session
from app.core.errors import Conflict
from app.core.i18n import _
from app.core.permissions import SUBJECTS

# Sent when who-may-do-what has changed, so that waiting tasks can be looked at again.
access_changed = Signal()


def lock_access() -> None:
    serialize_on("access")


def _requests(pairs: Collection[Pair]) -> bool:
    return any(key in SUBJECTS and SUBJECTS[key].requests_spending and act == "submit" for key, act in pairs)


def _approves(pairs: Collection[Pair]) -> bool:
    return any(action == "approve" for _subject, action in pairs)


def is_approving(role: Any) -> bool:
    return _approves(pairs_of(role))


def require_one_duty(role: Any) -> None:
    if _requests(pairs_of(role)) and _approves(pairs_of(role)):
        raise Conflict(_("Segregation of duties: one role cannot both submit requests and approve."))


def _conflict_among(roles: list[Any], ruled_out: set[tuple[int, int]]) -> tuple[Any, Any] | None:
    for first in roles:
        for second in roles:
            if (first.id, second.id) in ruled_out or (
                _requests(pairs_of(first)) and _approves(pairs_of(second))
            ):
                return first, second
    return None


def _ruled_out_pairs() -> set[tuple[int, int]]:
    rules = session.execute(select(SodRule.role_a_id, SodRule.role_b_id).where(SodRule.deleted_at.is_(None)))
    return {(first, second) for first, second in rules}


def roles_ruled_out_for(user_id: int) -> set[str]:
    """The codes of the roles that conflict with one that the user holds."""
    roles = session.scalars(select(Role).options(selectinload(Role.permissions))).all()
    held_ids = set(
        session.scalars(
            select(RoleAssignment.role_id).where(RoleAssignment.in_force(), RoleAssignment.user_id == user_id)
        )
    )
    held, pairs = [role for role in roles if role.id in held_ids], _ruled_out_pairs()
    return {role.code for role in roles if not role.deleted_at and _conflict_among([*held, role], pairs)}


def settle_access(user_id: int | None = None) -> None:
    """Refuses the transaction if one user, or any user, now holds conflicting roles.

    Inactive users and roles count too, so reactivating one can never bring a conflict back.
    """
    session.flush()
    statement = select(RoleAssignment).where(RoleAssignment.in_force()).order_by(RoleAssignment.created_at)
    if user_id is not None:
        statement = statement.where(RoleAssignment.user_id == user_id)
    held: dict[User, list[Any]] = defaultdict(list)
    for one in session.scalars(
        statement.options(joinedload(RoleAssignment.user), joinedload(RoleAssignment.role))
    ):
        held[one.user].append(one.role)
    ruled_out = _ruled_out_pairs()
    for user, roles in held.items():
        if conflict := _conflict_among(roles, ruled_out):
            raise Conflict(
                _(
                    "Segregation of duties: %(user)s cannot be both %(first)s and %(second)s.",
                    user=str(user),
                    first=str(conflict[0]),
                    second=str(conflict[1]),
                )
            )
    access_changed.send()
