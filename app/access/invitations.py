"""Single-use links through which a new user chooses their own password."""

import hashlib
import secrets
from datetime import timedelta
from uuid import UUID

from flask import url_for
from sqlalchemy import delete, select

from app.access import sod
from app.access.models import ACTIVE, INVITED, Invitation, User
from app.access.passwords import set_password
from app.audit import trail
from app.core import clock
from app.core.db import enter_tenant, session
from app.core.errors import NotFound
from app.core.i18n import _

VALID_FOR = timedelta(days=7)


def _hash(token: str) -> str:
    return hashlib.sha256(token.encode("utf-8", "replace")).hexdigest()


def withdraw(user: User) -> None:
    session.execute(delete(Invitation).where(Invitation.user_id == user.id))


def invite(user: User) -> str:
    """Replaces any earlier link. Only its hash is stored, so this is the one chance to show it."""
    withdraw(user)
    token = user.tenant_id.hex + secrets.token_urlsafe(32)
    session.add(Invitation(user_id=user.id, token_hash=_hash(token), expires_at=clock.now() + VALID_FOR))
    trail.record("invite", user)
    user.fresh_invitation = token
    return token


def link_to(token: str) -> str:
    return url_for("SignInView.invitation", token=token, _external=True)


def fresh_link(user: User) -> dict[str, str]:
    token = user.__dict__.get("fresh_invitation")
    return {"invitation_link": link_to(token)} if token else {}


def invited_user(token: str, *, lock: bool = False) -> User:
    """Enters the tenant that the token names."""
    try:
        enter_tenant(UUID(hex=token[:32]))
    except ValueError:
        invitation = None
    else:
        if lock:
            sod.lock_access()
        invitation = session.scalar(
            select(Invitation).where(
                Invitation.token_hash == _hash(token), Invitation.expires_at > clock.now()
            )
        )
    if invitation and lock:
        session.refresh(invitation.user)
    if invitation is None or invitation.user.status != INVITED or not invitation.user.tenant.is_active:
        raise NotFound(_("This invitation link has been used or has expired. Ask for a new one."))
    return invitation.user


def accept(token: str, password: str) -> User:
    user = invited_user(token, lock=True)
    trail.set_origin(user_id=user.id, user_email=user.email)
    set_password(user, password)
    user.status = ACTIVE
    withdraw(user)
    sod.settle_access(user.id)
    return user
