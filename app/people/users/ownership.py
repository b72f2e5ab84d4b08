from blinker import Signal
from sqlalchemy import select

from app.foundation.audit import trail
from app.foundation.core.actor import Actor, Level
from app.foundation.core.db import locked, session
from app.foundation.core.errors import Conflict, Forbidden
from app.foundation.core.i18n import _
from app.people.access import sod
from app.people.access.default_roles import COMPANY_ADMIN
from app.people.access.grants import roles_by_code
from app.people.access.models import ACTIVE, RoleAssignment, User
from app.people.signin.sign_ins import require_password

ownership_transferred = Signal()


def may_become_owner(actor: Actor, user: User) -> bool:
    return actor.level is Level.OWNER and user.level == Level.ADMIN and user.status == ACTIVE


def transfer_ownership(actor: Actor, user: User, current_password: str) -> None:
    """Under the access lock. The former owner stays on as an admin."""
    owner = session.scalars(locked(select(User).filter_by(id=actor.user_id))).one()
    if owner.level != Level.OWNER:
        raise Forbidden(_("Only the owner can transfer ownership."))
    if not may_become_owner(actor, user):
        raise Conflict(_("Only an active admin can become the owner."))
    require_password(owner, current_password)
    owner.level = Level.ADMIN.value
    session.flush()  # the index allows one owner at any moment
    user.level = Level.OWNER.value
    role = roles_by_code()[COMPANY_ADMIN]
    held = next((one for one in owner.assignments if one.role_id == role.id), None)
    if held:
        held.expires_at = None
    else:
        session.add(RoleAssignment(user=owner, role=role, granted_by_id=owner.id))
    trail.record("transfer_ownership", user)
    sod.settle_access()
    ownership_transferred.send(user, by=actor)
