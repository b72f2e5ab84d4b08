"""Links in mail that open one task for one person, without signing in."""

import hashlib
from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from app.foundation.core import clock
from app.foundation.core.db import enter_tenant, session
from app.foundation.core.errors import NotFound
from app.foundation.core.i18n import _
from app.foundation.core.signing import sign, unsign
from app.people.access.models import ACTIVE, User

VALID_FOR = timedelta(hours=72)
_PURPOSE = "task-link"


@dataclass(frozen=True)
class TaskLink:
    user: User
    task_id: UUID
    document_version: int


def _credentials_mark(user: User) -> str:
    """Changes with the password, so that changing it ends every link."""
    return hashlib.sha256(f"{user.email}{user.password}".encode()).hexdigest()[:8]


def path_for(link: TaskLink) -> str:
    user, expires = link.user, int((clock.now() + VALID_FOR).timestamp())
    values = (
        user.tenant_id.hex,
        user.id,
        link.task_id.hex,
        link.document_version,
        expires,
        _credentials_mark(user),
    )
    return f"/decide/{sign(_PURPOSE, *values)}"


def open_link(token: str) -> TaskLink:
    """Enters the tenant that the token names."""
    if values := unsign(_PURPOSE, token):
        tenant, user_id, task_id, version, expires, mark = values
        enter_tenant(UUID(tenant))
        user = session.get_one(User, user_id)
        alive = (
            user.status == ACTIVE
            and user.tenant.is_active
            and not user.tenant.is_halted
            and mark == _credentials_mark(user)
        )
        if alive and clock.now().timestamp() < expires:
            return TaskLink(user, UUID(task_id), version)
    raise NotFound(_("This link is not valid, or it has expired. Sign in to see your inbox."))
