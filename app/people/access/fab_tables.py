"""Flask-AppBuilder's role tables, made to belong to a tenant.

Subclassing its Role breaks the relationships that point at it, so the columns are added in place.
"""

from typing import Any

from flask_appbuilder.security.sqla.models import Role, User, assoc_permissionview_role
from sqlalchemy import (
    Boolean,
    Column,
    ForeignKey,
    ForeignKeyConstraint,
    Integer,
    String,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
)

from app.foundation.core import clock
from app.foundation.core.db import current_tenant_id
from app.foundation.core.i18n import _
from app.foundation.core.models import MOMENT, add_reference, add_tenant_keys, unique_per_tenant

__all__ = ["NEVER_CREATED", "Role", "role_permissions"]

# Each would be a way to gain a role or an account outside our rules, so the tables do not exist.
NEVER_CREATED = {
    "ab_user_role",
    "ab_group",
    "ab_user_group",
    "ab_group_role",
    "ab_register_user",
    "ab_api_key",
}
role_permissions: Table = assoc_permissionview_role


def _drop_constraint(table: Table, kind: type, column: str) -> None:
    for constraint in list(table.constraints):
        if isinstance(constraint, kind) and constraint.columns.keys() == [column]:  # type: ignore[attr-defined]
            table.constraints.discard(constraint)
            for key in getattr(constraint, "elements", ()):
                table.foreign_keys.discard(key)
                key.parent.foreign_keys.discard(key)


def _tenant_column() -> Column[Any]:
    return Column("tenant_id", Uuid, ForeignKey("tenants.id"), nullable=False, default=current_tenant_id)


def _role_label(role: Any) -> str:
    return _(role.name) if role.is_system_role else role.name


Role.tenant_id = _tenant_column()
Role.code = Column(String(50), nullable=False)
Role.description = Column(Text)
Role.is_system_role = Column(Boolean, nullable=False, default=False)
Role.is_active = Column(Boolean, nullable=False, default=True)
Role.version = Column(Integer, nullable=False, default=1)
Role.created_at = Column(MOMENT, nullable=False, default=clock.now)
Role.updated_at = Column(MOMENT, nullable=False, default=clock.now)
Role.deleted_at = Column(MOMENT)
Role.__str__ = _role_label
_drop_constraint(Role.__table__, UniqueConstraint, "name")
add_tenant_keys(Role.__table__)
for _column in ("code", "name"):
    Role.__table__.append_constraint(unique_per_tenant("ab_role", _column))

role_permissions.append_column(_tenant_column())
_drop_constraint(role_permissions, ForeignKeyConstraint, "role_id")
add_reference(role_permissions, role_permissions.c.role_id, "ab_role")

# One index on the lower-cased address replaces these two.
for _column in ("username", "email"):
    _drop_constraint(User.__table__, UniqueConstraint, _column)
for _column in (
    "username",
    "first_name",
    "last_name",
    "active",
    "last_login",
    "login_count",
    "fail_login_count",
    "created_on",
    "changed_on",
    "changed_by_fk",
):
    User.__table__.c[_column].info["audit"] = "skip"
User.__table__.c.password.info["audit"] = "secret"
