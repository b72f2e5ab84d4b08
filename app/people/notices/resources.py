from typing import Any

from flask import redirect, url_for
from flask.typing import ResponseReturnValue
from flask_appbuilder import expose, has_access, permission_name
from sqlalchemy import select, update

from app.foundation.core.actor import Actor
from app.foundation.core.db import count_rows, session
from app.foundation.core.i18n import _l, localized
from app.foundation.core.permissions import PERSONAL
from app.foundation.crud import records
from app.foundation.crud.fields import Computed, Flag, Text
from app.foundation.crud.resource import Action, Resource
from app.foundation.crud.views import ResourceView
from app.foundation.web.context import current_actor, local_path
from app.people.notices.models import Notification


def unread_count(actor: Actor) -> int:
    """Up to a thousand."""
    return count_rows(
        select(Notification.user_id).filter_by(user_id=actor.user_id).where(~Notification.is_read).limit(1000)
    )


def _mark_read(actor: Actor, notification: Notification) -> None:
    notification.is_read = True


_READ = Action("read", _l("Mark as read"), _mark_read, done=_l("Marked as read."), permission="read")


class Notifications(Resource):
    model = Notification
    key = "notifications"
    module = PERSONAL
    icon = "bell"
    name = _l("Notification")
    plural = _l("Notifications")
    purpose = _l("New tasks, and decisions on your documents, appear here.")
    permissions = ("read",)
    order = ("created_at", "desc")
    in_menu = False
    list_template = "notices/list.html"
    fields = (
        Computed("title", _l("Title"), lambda notification: localized(notification.title), listed=True),
        Computed("body", _l("Message"), lambda notification: localized(notification.body), listed=True),
        Text("link", _l("Address"), readonly=True, shown=False),
        Flag("is_read", _l("Read"), readonly=True),
    )
    actions = (_READ,)

    def visible(self, actor: Actor) -> list[Any]:
        return [Notification.user_id == actor.user_id]


NOTIFICATIONS = Notifications()


class NotificationView(ResourceView):
    @expose("/open/<pk>", methods=("POST",))
    @has_access
    @permission_name("read")
    def open(self, pk: str) -> ResponseReturnValue:
        return redirect(local_path(records.perform(NOTIFICATIONS, _READ, current_actor(), pk).link))

    @expose("/read-all", methods=("POST",))
    @has_access
    @permission_name("read")
    def read_all(self) -> ResponseReturnValue:
        mine = NOTIFICATIONS.visible(current_actor())
        session.execute(update(Notification).where(*mine, ~Notification.is_read).values(is_read=True))
        return redirect(url_for(".list"))
