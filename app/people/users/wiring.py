from typing import Any

from flask import current_app

from app.foundation.core.permissions import SENSITIVE_DATA, declare
from app.foundation.crud.install import install
from app.foundation.mail.outbox import mail_is_on
from app.people.access.assignments import ROLE_ASSIGNMENTS
from app.people.access.audit_log import AUDIT_LOG, AuditLogApi, AuditLogView
from app.people.access.module_grants import MODULE_GRANTS
from app.people.access.roles import ROLES
from app.people.access.sod_rules import PERMISSION_RULES, SOD_EXCEPTIONS, SOD_RULES
from app.people.signin.api import MeApi
from app.people.signin.consent import CONSENTS, LEGAL_TEXTS
from app.people.signin.consent_views import ConsentView
from app.people.signin.devices import SIGN_INS
from app.people.signin.second_factor_views import SecondFactorView
from app.people.signin.views import AccountView
from app.people.users.users import TENANT_USERS, USERS


def register(appbuilder: Any) -> None:
    declare(SENSITIVE_DATA)
    for resource in (
        USERS,
        TENANT_USERS,
        ROLES,
        ROLE_ASSIGNMENTS,
        MODULE_GRANTS,
        SOD_RULES,
        PERMISSION_RULES,
        SOD_EXCEPTIONS,
        SIGN_INS,
        CONSENTS,
        LEGAL_TEXTS,
    ):
        install(appbuilder, resource)
    install(appbuilder, AUDIT_LOG, AuditLogView, AuditLogApi)
    for view in (AccountView, SecondFactorView, ConsentView):
        appbuilder.add_view_no_menu(view)
    appbuilder.add_api(MeApi)
    current_app.add_template_global(mail_is_on)
