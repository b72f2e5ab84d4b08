from typing import Any

from flask import current_app

from app.access.api import MeApi
from app.access.assignments import ROLE_ASSIGNMENTS
from app.access.audit_log import AUDIT_LOG, AuditLogApi, AuditLogView
from app.access.consent import CONSENTS, LEGAL_TEXTS
from app.access.consent_views import ConsentView
from app.access.devices import SIGN_INS
from app.access.module_grants import MODULE_GRANTS
from app.access.roles import ROLES
from app.access.second_factor_views import SecondFactorView
from app.access.sod_rules import PERMISSION_RULES, SOD_EXCEPTIONS, SOD_RULES
from app.access.users import TENANT_USERS, USERS
from app.access.views import AccountView
from app.crud.install import install
from app.mail.outbox import mail_is_on


def register(appbuilder: Any) -> None:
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
