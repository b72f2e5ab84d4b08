"""Working out, once per request, what a user may do."""

from sqlalchemy import func, select

from app.access.default_roles import EDIT_FLOWS, OVERSEE, owner_permissions
from app.access.grants import FAB_PREFIX, Pair, active_users, held_permissions
from app.access.models import ModuleGrant, RoleAssignment, User
from app.audit import trail
from app.core.actor import Actor, Level
from app.core.db import session
from app.core.permissions import Category, permissions_in
from app.tenants.settings import configuration


def effective(level: Level, held: set[Pair]) -> frozenset[Pair]:
    personal = permissions_in(Category.PERSONAL)
    if level is Level.OPERATOR:
        return personal | permissions_in(Category.SYSTEM) | OVERSEE | EDIT_FLOWS
    reach = [Category.ERP] if level is Level.STAFF else [Category.ERP, Category.COMPANY]
    granted = personal | (held & permissions_in(*reach))
    return granted | owner_permissions() if level is Level.OWNER else granted


def actor_for(user: User) -> Actor:
    rows = session.execute(held_permissions().where(RoleAssignment.user_id == user.id)).all()
    held = {(subject, action.removeprefix(FAB_PREFIX)) for _id, _code, subject, action in rows if action}
    for grant in session.scalars(select(ModuleGrant).filter_by(user_id=user.id, deleted_at=None)):
        held |= grant.pairs()
    settings = configuration()
    return Actor(
        user_id=user.id,
        tenant_id=user.tenant_id,
        tenant_name=user.tenant.name,
        name=user.full_name,
        email=user.email,
        level=Level(user.level),
        language=user.language,
        timezone=settings.timezone,
        currency=settings.currency,
        branch_id=user.branch_id,
        roles=frozenset(row.code for row in rows),
        permissions=effective(Level(user.level), held),
        needs_second_factor=settings.second_factor == "required",
    )


def act_as(user: User) -> Actor:
    """The user as an actor, with the session's changes attributed to them from now on."""
    trail.set_origin(user_id=user.id, user_email=user.email)
    return actor_for(user)


def admin_ids() -> list[int]:
    """Who is told when something needs an admin."""
    admins = active_users().where(User.level != Level.STAFF.value).with_only_columns(User.id)
    return list(session.scalars(admins))


def user_with_email(email: str) -> User | None:
    return session.scalar(select(User).where(func.lower(User.email) == email.strip().lower()))
