"""Operators are made from the command line, by someone who already controls the installation."""

from sqlalchemy import exists, select

from app.access.actors import user_with_email
from app.access.models import ACTIVE, User
from app.access.passwords import set_password
from app.access.sign_ins import revoke_sign_ins
from app.core.actor import Level
from app.core.db import session
from app.core.errors import Conflict
from app.core.i18n import _
from app.crud.fields import Email, Source, Text


def has_operator() -> bool:
    return bool(session.scalar(select(exists().where(User.level == Level.OPERATOR.value))))


def save_operator(email: str, name: str, password: str) -> User:
    """Adds an operator, or gives an existing one a new password."""
    email = Email("email", "", required=True, length=128).parse(email, Source())
    name = Text("name", "", required=True, length=150).parse(name, Source())
    user = user_with_email(email) or User(email=email, full_name=name, level=Level.OPERATOR.value)
    if user.level != Level.OPERATOR:
        raise Conflict(_("This address belongs to a tenant's user."))
    set_password(user, password)
    user.status = ACTIVE
    session.add(user)
    session.flush()
    revoke_sign_ins(user)
    return user
