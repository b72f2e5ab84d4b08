from typing import Any

from flask import current_app

from app.access.assignments import ROLE_ASSIGNMENTS
from app.access.audit_log import AUDIT_LOG, AuditLogView
from app.access.roles import ROLES, SOD_RULES
from app.access.users import TENANT_USERS, USERS
from app.access.views import AccountView
from app.crud.install import install
from app.mail.outbox import mail_is_on


def register(appbuilder: Any) -> None:
    for resource in (USERS, TENANT_USERS, ROLES, ROLE_ASSIGNMENTS, SOD_RULES):
        install(appbuilder, resource)
    install(appbuilder, AUDIT_LOG, AuditLogView)
    appbuilder.add_view_no_menu(AccountView)
    current_app.add_template_global(mail_is_on)
