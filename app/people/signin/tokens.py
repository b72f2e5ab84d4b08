"""The API's tokens. Only their hashes are stored."""

import hashlib
import secrets
from datetime import timedelta
from uuid import UUID

from flask_jwt_extended import create_access_token
from sqlalchemy import select

from app.foundation.audit import trail
from app.foundation.core import clock
from app.foundation.core.db import enter_tenant, locked, session
from app.foundation.core.errors import NotSignedIn
from app.foundation.core.i18n import _
from app.foundation.core.signing import sign, unsign
from app.people.access.models import SignIn
from app.people.signin import sign_ins

REFRESHABLE_FOR = timedelta(days=30)
_PURPOSE = "refresh-token"


def hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def claims_of(sign_in: SignIn) -> dict[str, str]:
    return {"tenant": str(sign_in.tenant_id), "sid": str(sign_in.id)}


def issue(sign_in: SignIn, *, refreshable: bool) -> dict[str, str]:
    """Replaces the sign-in's earlier tokens. A refreshable sign-in outlasts its access token."""
    if refreshable:
        sign_in.expires_at = sign_in.created_at + max(REFRESHABLE_FOR, sign_ins.lifetime())
    lifetime = min(sign_in.expires_at - clock.now(), sign_ins.lifetime())
    access = create_access_token(
        str(sign_in.user_id), additional_claims=claims_of(sign_in), expires_delta=lifetime
    )
    sign_in.token_hash = hashed(access)
    if not refreshable:
        return {"access_token": access}
    refresh = sign(_PURPOSE, str(sign_in.tenant_id), str(sign_in.id), secrets.token_urlsafe(24))
    sign_in.refresh_token_hash = hashed(refresh)
    return {"access_token": access, "refresh_token": refresh}


def redeem(token: str) -> SignIn | NotSignedIn:
    """A refresh token that comes twice has been copied, so its sign-in ends. That must be committed."""
    named, sign_in = unsign(_PURPOSE, token), None
    if named:
        enter_tenant(UUID(named[0]))
        session.scalar(locked(select(SignIn).filter_by(id=UUID(named[1]))))
        sign_in = sign_ins.resume(UUID(named[0]), UUID(named[1]))
    if sign_in and sign_in.refresh_token_hash == hashed(token):
        return sign_in
    if sign_in:
        sign_in.revoked_at = clock.now()
        trail.record("sign_out", sign_in.user, error=_("A refresh token was used twice."))
    return NotSignedIn(_("Sign in to continue."))
