"""A plan's limit on users. The owner, and those who cannot sign in, take no seat."""

from sqlalchemy import func, select

from app.foundation.core.actor import Level
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict
from app.foundation.core.i18n import _
from app.people.access.models import ACTIVE, INVITED, User
from app.people.tenants.models import Tenant


def seats_taken(tenant: Tenant) -> int:
    seated = (
        User.tenant_id == tenant.id,
        User.level != Level.OWNER.value,
        User.status.in_((INVITED, ACTIVE)),
    )
    return session.scalars(select(func.count()).select_from(User).where(*seated)).one()


def require_seats(tenant: Tenant) -> None:
    """Call it under the access lock, after adding or reactivating someone."""
    session.flush()
    if seats_taken(tenant) > tenant.max_users:
        raise Conflict(
            _(
                "The %(plan)s plan allows %(n)s users besides the owner."
                " Deactivate someone, or ask for a larger plan.",
                plan=tenant.subscription_plan,
                n=tenant.max_users,
            )
        )
