"""Who is acting, with everything a verb needs to know about what they may do."""

from dataclasses import dataclass
from enum import StrEnum
from uuid import UUID

from app.core.errors import Forbidden
from app.core.i18n import _
from app.core.permissions import describe_permission


class Level(StrEnum):
    OPERATOR = "operator"
    OWNER = "owner"
    ADMIN = "admin"
    STAFF = "staff"

    def outranks(self, other: str) -> bool:
        order = list(Level)
        return order.index(self) < order.index(Level(other))


@dataclass(frozen=True)
class Actor:
    user_id: int
    tenant_id: UUID
    tenant_name: str
    name: str
    email: str
    level: Level
    language: str
    timezone: str
    currency: str
    branch_id: UUID | None
    roles: frozenset[str]
    permissions: frozenset[tuple[str, str]]
    needs_second_factor: bool = False  # the tenant requires it of everyone

    def can(self, subject: str, action: str) -> bool:
        return (subject, action) in self.permissions

    def require(self, subject: str, action: str) -> None:
        if not self.can(subject, action):
            raise missing_permission(subject, action)


def missing_permission(subject: str, action: str) -> Forbidden:
    return Forbidden(
        _(
            "You need the permission “%(permission)s”. Ask an admin for a role that has it.",
            permission=describe_permission(subject, action),
        )
    )
