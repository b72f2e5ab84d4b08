"""Choosing and checking passwords."""

import base64
import functools
import hashlib

import bcrypt
from flask import current_app

from app.foundation.core.errors import invalid_field
from app.foundation.core.i18n import _
from app.people.access.models import User

SHORTEST, LONGEST = 10, 200


def _digest(password: str) -> bytes:
    """bcrypt reads only 72 bytes, so it gets a digest of the whole password."""
    return base64.b64encode(hashlib.sha256(password.encode("utf-8", "surrogatepass")).digest())


def hash_password(password: str) -> str:
    return bcrypt.hashpw(
        _digest(password), bcrypt.gensalt(current_app.config["PARAF"].bcrypt_rounds)
    ).decode()


@functools.cache
def _decoy() -> str:
    return hash_password("")


def password_matches(user: User | None, password: str) -> bool:
    """Takes as long for an unknown user as for a known one."""
    stored = user.password if user else None
    return bcrypt.checkpw(_digest(password), (stored or _decoy()).encode()) and bool(stored)


def set_password(user: User, password: str) -> None:
    if not SHORTEST <= len(password) <= LONGEST:
        raise invalid_field(
            "password", _("A password has %(low)s to %(high)s characters.", low=SHORTEST, high=LONGEST)
        )
    if len(set(password)) < 4 or password.lower() == user.email:
        raise invalid_field("password", _("This password is too easy to guess."))
    user.password = hash_password(password)
