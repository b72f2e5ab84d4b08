"""Operators are made from the command line, by someone who already controls the installation."""

from sqlalchemy import exists, select

from app.foundation.core.actor import Level
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict
from app.foundation.core.i18n import _
from app.foundation.crud.fields import Email, Source, Text
from app.people.access.actors import user_with_email
from app.people.access.models import ACTIVE, User
from app.people.signin.passwords import set_password
from app.people.signin.sign_ins import revoke_sign_ins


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
