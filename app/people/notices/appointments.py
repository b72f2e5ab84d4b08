"""Telling people of changes in who has power."""

from app.foundation.core.actor import Actor, Level
from app.foundation.core.db import session
from app.foundation.core.i18n import _
from app.people.access.actors import admin_ids
from app.people.access.grants import active_users
from app.people.access.models import RoleAssignment, User
from app.people.notices.notify import notify


def tell_owner(assignment: RoleAssignment, by: Actor) -> None:
    notify(
        session.scalars(active_users().where(User.level == Level.OWNER.value).with_only_columns(User.id)),
        lambda: _("%(admin)s gave %(name)s an approving role", admin=by.name, name=str(assignment.user)),
        lambda: f"{assignment.title} · {assignment.user.email}",
        f"/users/show/{assignment.user_id}",
    )


def tell_admins(owner: User, by: Actor) -> None:
    notify(
        admin_ids(),
        lambda: _("%(name)s is now the owner", name=str(owner)),
        lambda: _("%(name)s handed the organisation over, and stays on as an admin.", name=by.name),
        "/",
    )
