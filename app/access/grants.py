"""Our (subject, action) pairs as Flask-AppBuilder's permission rows, and who holds them."""

from collections.abc import Iterable
from typing import Any

from flask_appbuilder.security.sqla.models import Permission, PermissionView, ViewMenu
from sqlalchemy import Select, select

from app.access.fab_tables import role_permissions
from app.access.models import ACTIVE, Role, RoleAssignment, User
from app.core.db import current_tenant_id, session
from app.core.permissions import Category, permissions_in

FAB_PREFIX = "can_"
Pair = tuple[str, str]


def pair_of(row: PermissionView) -> Pair:
    return row.view_menu.name, row.permission.name.removeprefix(FAB_PREFIX)


def pairs_of(role: Any) -> set[Pair]:
    return {pair_of(row) for row in role.permissions}


def permission_rows(pairs: Iterable[Pair]) -> list[PermissionView]:
    wanted = set(pairs)
    return [row for row in session.scalars(select(PermissionView)) if pair_of(row) in wanted]


def store_declared_permissions() -> None:
    """Adds the rows that are missing. FAB's own sync would commit after each."""
    stored = {pair_of(row) for row in session.scalars(select(PermissionView))}
    views = {view.name: view for view in session.scalars(select(ViewMenu))}
    actions = {permission.name: permission for permission in session.scalars(select(Permission))}
    for subject, action in sorted(permissions_in(*Category) - stored):
        view = views.setdefault(subject, ViewMenu(name=subject))
        permission = actions.setdefault(FAB_PREFIX + action, Permission(name=FAB_PREFIX + action))
        session.add(PermissionView(view_menu=view, permission=permission))
    session.flush()


def held_permissions() -> Select[int, str, str, str]:
    """Rows of (user id, role code, subject, FAB action) for the assignments in force now."""
    return (
        select(RoleAssignment.user_id, Role.code, ViewMenu.name, Permission.name)
        .join(Role, Role.id == RoleAssignment.role_id)
        .outerjoin(role_permissions, role_permissions.c.role_id == Role.id)
        .outerjoin(PermissionView, PermissionView.id == role_permissions.c.permission_view_id)
        .outerjoin(ViewMenu, ViewMenu.id == PermissionView.view_menu_id)
        .outerjoin(Permission, Permission.id == PermissionView.permission_id)
        .where(RoleAssignment.in_force(), Role.is_active, Role.deleted_at.is_(None))
    )


def users_who_can(subject: str, action: str) -> Select[Any]:
    granting = held_permissions().where(ViewMenu.name == subject, Permission.name == FAB_PREFIX + action)
    return granting.with_only_columns(RoleAssignment.user_id)


def users_holding(role_code: str) -> Select[Any]:
    return (
        select(RoleAssignment.user_id)
        .join(Role, Role.id == RoleAssignment.role_id)
        .where(RoleAssignment.in_force(), Role.is_active, Role.deleted_at.is_(None), Role.code == role_code)
    )


def active_users() -> Select[Any]:
    return select(User).where(User.tenant_id == current_tenant_id(), User.status == ACTIVE).order_by(User.id)


def roles_by_code() -> dict[str, Any]:
    roles = session.scalars(select(Role).where(Role.deleted_at.is_(None)).order_by(Role.id))
    return {role.code: role for role in roles}
