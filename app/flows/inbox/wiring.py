from flask import current_app
from flask_appbuilder import AppBuilder

from app.flows.inbox.api import TaskApi
from app.flows.inbox.mail_links import MailLinkView
from app.flows.inbox.queries import waiting_count
from app.flows.inbox.resource import OPEN_TASKS, TASKS
from app.flows.inbox.views import InboxView
from app.foundation.crud.install import add_resource_entry, install


def register(appbuilder: AppBuilder) -> None:
    install(appbuilder, TASKS, api=TaskApi)
    install(appbuilder, OPEN_TASKS)
    appbuilder.add_view_no_menu(InboxView)
    appbuilder.add_view_no_menu(MailLinkView)
    add_resource_entry(appbuilder, TASKS, "InboxView.list")
    current_app.add_template_global(waiting_count)
