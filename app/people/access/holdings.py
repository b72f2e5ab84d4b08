"""Everything that gives a person permissions: roles, module grants, and being the owner."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app.foundation.core.actor import Level
from app.foundation.core.db import current_tenant_id, session
from app.foundation.core.i18n import LazyText, _l
from app.foundation.core.permissions import survives_a_limit
from app.people.access.default_roles import COMPANY_ADMIN, owner_permissions
from app.people.access.grants import Pair, pairs_of
from app.people.access.models import ModuleGrant, Role, RoleAssignment, User


@dataclass(frozen=True)
class Holding:
    name: Any  # shown with str()
    pairs: frozenset[Pair]
    role_id: int | None = None
    ends_at: datetime | None = None
    record: RoleAssignment | ModuleGrant | None = None
    gives: bool = True  # an inactive role gives nothing, but still counts in conflicts


def of_role(role: Any, assignment: RoleAssignment | None = None) -> Holding:
    pairs, gives = frozenset(pairs_of(role)), role.is_active and not role.deleted_at
    if assignment is None:
        return Holding(role, pairs, role.id, gives=gives)
    if assignment.company_id:
        pairs = frozenset(pair for pair in pairs if survives_a_limit(pair[0]))
    return Holding(
        LazyText(lambda: assignment.title), pairs, role.id, assignment.expires_at, assignment, gives
    )


def holdings(user_id: int | None = None) -> dict[User, list[Holding]]:
    """Of one person, or of everyone who has any. The oldest come first."""

    def theirs(column: Any) -> list[Any]:
        return [] if user_id is None else [column == user_id]

    held: dict[User, list[Holding]] = defaultdict(list)
    is_owner = (
        User.tenant_id == current_tenant_id(),
        User.level == Level.OWNER.value,
        Role.code == COMPANY_ADMIN,
    )
    owner = (
        select(User, Role.id).join(Role, Role.tenant_id == User.tenant_id).where(*is_owner, *theirs(User.id))
    )
    for user, role_id in session.execute(owner):
        held[user].append(Holding(_l("Owner"), owner_permissions(), role_id))
    assignments = (
        select(RoleAssignment)
        .where(RoleAssignment.in_force(), *theirs(RoleAssignment.user_id))
        .options(
            joinedload(RoleAssignment.user), joinedload(RoleAssignment.role).selectinload(Role.permissions)
        )
    )
    for one in session.scalars(assignments.order_by(RoleAssignment.created_at)):
        held[one.user].append(of_role(one.role, one))
    grants = select(ModuleGrant).where(ModuleGrant.deleted_at.is_(None), *theirs(ModuleGrant.user_id))
    for grant in session.scalars(
        grants.options(joinedload(ModuleGrant.user)).order_by(ModuleGrant.created_at)
    ):
        held[grant.user].append(Holding(grant.title, grant.pairs(), record=grant))
    return held
