"""Signing in and out, and the limit on failed attempts."""

import hashlib
from collections.abc import Callable
from datetime import timedelta
from uuid import UUID

from flask import current_app
from sqlalchemy import bindparam, delete, func, select, update

from app.foundation.audit import trail
from app.foundation.core import cache, clock, memo
from app.foundation.core.actor import Level
from app.foundation.core.db import PLATFORM_ID, enter_tenant, serialize_on, session, tenant_scope
from app.foundation.core.errors import NotSignedIn, Refusal, TooManyAttempts, invalid_field
from app.foundation.core.i18n import _
from app.people.access.actors import user_with_email
from app.people.access.models import ACTIVE, SignIn, SignInFailure, User
from app.people.signin.addressing import names_another_than
from app.people.signin.consent import texts_to_accept
from app.people.signin.passwords import password_matches
from app.people.signin.second_factor import spend_code
from app.people.tenants.standing import halt

_LIVE = select(SignIn, memo.REVISION.scalar_subquery()).where(
    SignIn.id == bindparam("key"), SignIn.revoked_at.is_(None), SignIn.expires_at > bindparam("now")
)
_ACTIVITY_STEP = timedelta(minutes=1)
WINDOW = timedelta(minutes=15)
# The first limit is the tight one, so that a stranger elsewhere cannot easily lock an account's owner out.
LIMIT_PER_EMAIL_AND_ADDRESS, LIMIT_PER_EMAIL, LIMIT_PER_ADDRESS = 5, 20, 100


def _over_limit(email_hash: str, address: str) -> bool:
    same_email, same_address = SignInFailure.email_hash == email_hash, SignInFailure.ip_address == address
    both, by_email, by_address = session.execute(
        select(
            func.count().filter(same_email, same_address),
            func.count().filter(same_email),
            func.count().filter(same_address),
        ).where(SignInFailure.created_at > clock.now() - WINDOW)
    ).one()
    return (
        both >= LIMIT_PER_EMAIL_AND_ADDRESS or by_email >= LIMIT_PER_EMAIL or by_address >= LIMIT_PER_ADDRESS
    )


def lifetime() -> timedelta:
    return timedelta(hours=current_app.config["PARAF"].sign_in_hours)


def _too_many() -> Refusal:
    minutes = int(WINDOW.total_seconds() // 60)
    return TooManyAttempts(_("Too many failed attempts. Try again in %(n)s minutes.", n=minutes))


def attempt(email: str, password: str) -> SignIn | Refusal:
    """Returns a refusal rather than raising it, because the failure has to be committed."""
    email = trail.clipped(email.strip().lower(), 320) or ""
    email_hash, address = hashlib.sha256(email.encode()).hexdigest(), trail.origin().ip_address or ""
    enter_tenant(PLATFORM_ID)
    serialize_on(f"sign-in:{email_hash}")  # or parallel guesses would all be counted too late
    user = user_with_email(email)
    refusal: Refusal | None = None
    if _over_limit(email_hash, address):
        refusal = _too_many()
    elif not password_matches(user, password) or user is None or names_another_than(user.tenant.slug):
        session.add(SignInFailure(email_hash=email_hash, ip_address=address))
        refusal = NotSignedIn(_("The email address or password is wrong."))
    elif user.status != ACTIVE or not user.tenant.is_active:
        refusal = NotSignedIn(_("This account or its organisation has been deactivated."))
    elif user.tenant.is_halted and user.level != Level.OWNER:
        refusal = halt(user.tenant)
    else:
        session.execute(delete(SignInFailure).filter_by(email_hash=email_hash, ip_address=address))
        return begin(user)
    if user:
        enter_tenant(user.tenant_id)
    trail.record("sign_in", user, error=str(refusal))
    return refusal


def begin(user: User) -> SignIn:
    enter_tenant(user.tenant_id)
    source = trail.origin()
    sign_in = SignIn(
        user=user,
        channel=source.channel,
        ip_address=trail.clipped(source.ip_address, 45),
        user_agent=trail.clipped(source.user_agent, 300),
        expires_at=clock.now() + lifetime(),
        awaits_code=user.second_factor is not None,
        awaits_consent=source.channel == "web" and bool(texts_to_accept(user)),
    )
    session.add(sign_in)
    session.flush()
    if sign_in.awaits_code:
        trail.record("code_asked", user)  # with no sign-in after it, a sign of a stolen password
    else:
        _note_success(sign_in)
    return sign_in


def _limited(user: User, what: str, is_right: Callable[[], bool], wrong: Refusal) -> Refusal | None:
    """One guess by someone who is known. Each kind is counted apart, and a failure has to be committed."""
    counted_as = hashlib.sha256(f"{what} {user.id}".encode()).hexdigest()
    address = trail.origin().ip_address or ""
    with tenant_scope(PLATFORM_ID):
        serialize_on(f"sign-in:{counted_as}")
        over_limit = _over_limit(counted_as, address)
    if over_limit:
        return _too_many()
    if is_right():
        return None
    with tenant_scope(PLATFORM_ID):
        session.add(SignInFailure(email_hash=counted_as, ip_address=address))
    return wrong


def complete(sign_in: SignIn, code: str) -> Refusal | None:
    """Takes the second step."""
    wrong = NotSignedIn(_("This code is wrong, or has been used. Wait for the next one."))
    if refusal := _limited(sign_in.user, "code", lambda: spend_code(sign_in.user, code), wrong):
        trail.record("sign_in", sign_in.user, error=str(refusal))
        return refusal
    sign_in.awaits_code = False
    _note_success(sign_in)
    return None


def require_password(user: User, password: str) -> None:
    """For someone who is signed in. Call it before changing anything, because a failure commits."""
    wrong = invalid_field("current_password", _("This is not your current password."))
    if refusal := _limited(user, "password", lambda: password_matches(user, password), wrong):
        session.commit()
        raise refusal


def note_activity(sign_in: SignIn) -> None:
    """Committed at once, so that the request does not hold this row while it waits for other locks."""
    if clock.now() - sign_in.last_activity > _ACTIVITY_STEP:
        sign_in.last_activity = clock.now()
        session.commit()


def _note_success(sign_in: SignIn) -> None:
    user = sign_in.user
    # Not through the object: signing in must not make an admin's open form for this user stale.
    session.execute(
        update(User.__table__)
        .where(User.id == user.id)
        .values(
            last_login=clock.now().replace(tzinfo=None), login_count=func.coalesce(User.login_count, 0) + 1
        )
    )
    trail.set_origin(user_id=user.id, user_email=user.email, session_id=str(sign_in.id))
    trail.record("sign_in", user)


def resume(tenant_id: UUID, sign_in_id: UUID) -> SignIn | None:
    """The sign-in, if it, its user and its tenant are all still good."""
    blacklisted = cache.key(tenant_id, "ended-sign-in", sign_in_id)
    if cache.get(blacklisted):
        return None
    enter_tenant(tenant_id)
    sign_in, revision = session.execute(_LIVE, {"key": sign_in_id, "now": clock.now()}).first() or (
        None,
        None,
    )
    if sign_in:
        memo.note_revision(revision)
    if sign_in and sign_in.user.status == ACTIVE and (tenant := sign_in.user.tenant).is_active:  # noqa: SIM102
        if tenant.deactivated_at is None or tenant.deactivated_at < sign_in.created_at:
            return sign_in
    if sign_in is None:  # ended for good, so a client that keeps trying need not reach the database
        cache.put(blacklisted, b"1", lifetime())
    enter_tenant(None)
    return None


def end(sign_in: SignIn) -> None:
    sign_in.revoked_at = clock.now()
    trail.record("sign_out", sign_in.user)


def revoke_sign_ins(user: User, *, keep: SignIn | None = None) -> None:
    live = update(SignIn).where(SignIn.user_id == user.id, SignIn.revoked_at.is_(None))
    session.execute((live.where(SignIn.id != keep.id) if keep else live).values(revoked_at=clock.now()))
