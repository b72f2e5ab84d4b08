from typing import Any

from flask import current_app

from app.foundation.crud.install import install
from app.people.notices import appointments, mailing  # noqa: F401 - they register themselves
from app.people.notices.resources import NOTIFICATIONS, NotificationView, unread_count


def register(appbuilder: Any) -> None:
    install(appbuilder, NOTIFICATIONS, NotificationView)
    current_app.add_template_global(unread_count)
