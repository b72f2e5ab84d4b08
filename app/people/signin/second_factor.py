"""Codes from an authenticator app (TOTP), and recovery codes for when the phone is lost."""

import hashlib
import hmac
import secrets

import pyotp

from app.foundation.audit import trail
from app.foundation.core import clock
from app.foundation.core.db import serialize_on, session
from app.foundation.core.errors import invalid_field
from app.foundation.core.i18n import _
from app.people.access.models import SecondFactor, User

RECOVERY_CODES = 10
_STEP_SECONDS = 30


def _tidied(code: str) -> str:
    return "".join(code.split()).replace("-", "").lower()


def _hashed(code: str) -> str:
    """Eighty random bits need no slow hash."""
    return hashlib.sha256(_tidied(code).encode()).hexdigest()


def _step_of(secret: str, code: str) -> int | None:
    """The clocks of phone and server may be one step apart."""
    now, typed = int(clock.now().timestamp()) // _STEP_SECONDS, _tidied(code).encode()
    generator = pyotp.TOTP(secret)
    steps = (now + 1, now, now - 1)
    return next(
        (one for one in steps if hmac.compare_digest(generator.generate_otp(one).encode(), typed)), None
    )


def address_for_app(user: User, secret: str) -> str:
    return pyotp.TOTP(secret).provisioning_uri(name=user.email, issuer_name="Paraf")


def spend_code(user: User, code: str) -> bool:
    """Each code works once, also when two requests bring it together."""
    serialize_on(f"second-factor:{user.id}")
    factor = user.second_factor
    if factor is None:
        return False
    session.refresh(factor)
    step = _step_of(factor.secret, code)
    if step is not None and step > factor.last_step:
        factor.last_step = step
        return True
    if _hashed(code) in factor.recovery_hashes:
        factor.recovery_hashes = [one for one in factor.recovery_hashes if one != _hashed(code)]
        trail.record("recovery_code", user)
        return True
    return False


def turn_on(user: User, secret: str, code: str) -> list[str]:
    """Returns the recovery codes, which are never shown again."""
    step = _step_of(secret, code)
    if step is None:
        raise invalid_field("otp", _("This code is wrong, or has been used. Wait for the next one."))
    codes = ["-".join(secrets.token_hex(2) for _part in range(5)) for _n in range(RECOVERY_CODES)]
    user.second_factor = SecondFactor(
        secret=secret, last_step=step, recovery_hashes=list(map(_hashed, codes))
    )
    trail.record("second_factor_on", user)
    return codes


def turn_off(user: User) -> None:
    if user.second_factor:
        user.second_factor = None
        trail.record("second_factor_off", user)
