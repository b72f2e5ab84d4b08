from typing import Any

from flask import current_app, g

from app.core.actor import Level
from app.crud.install import install
from app.inbox.api import TaskApi
from app.inbox.queries import waiting_count
from app.inbox.resource import TASKS
from app.inbox.views import InboxView


def register(appbuilder: Any) -> None:
    install(appbuilder, TASKS, api=TaskApi)
    appbuilder.add_view_no_menu(InboxView)
    appbuilder.add_link(
        "InboxView.list",
        href="InboxView.list",
        label=TASKS.plural,
        icon=TASKS.icon,
        category=TASKS.module.slug,
        cond=lambda: g.actor.level is not Level.OPERATOR,
    )
    current_app.add_template_global(waiting_count)
