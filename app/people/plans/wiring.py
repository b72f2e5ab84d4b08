from flask_appbuilder import AppBuilder

from app.foundation.core.db import tenant_scope
from app.foundation.core.i18n import _
from app.foundation.core.permissions import declare
from app.foundation.crud.install import add_menu_entry, install
from app.people.access.actors import admin_ids
from app.people.notices.notify import notify
from app.people.plans.resources import MODULE_ROWS, PLANS, SUBSCRIPTIONS
from app.people.plans.subscriptions import standing_changed
from app.people.plans.views import SUBJECT, PlanApi, PlanView, may_see_plan
from app.people.tenants.models import Tenant
from app.people.tenants.standing import why_halted


def _tell_admins(tenant: Tenant) -> None:
    with tenant_scope(tenant.id):
        notify(
            admin_ids(),
            lambda: why_halted(tenant) if tenant.is_halted else _("Your subscription is active again."),
            lambda: tenant.subscription_plan or "",
            "/plan/",
        )


def register(appbuilder: AppBuilder) -> None:
    declare(SUBJECT)
    for resource in (SUBSCRIPTIONS, PLANS, MODULE_ROWS):
        install(appbuilder, resource)
    appbuilder.add_view_no_menu(PlanView)
    appbuilder.add_api(PlanApi)
    add_menu_entry(appbuilder, "PlanView.show", SUBJECT.label, "layer-group", SUBJECT.module, may_see_plan)
    standing_changed.connect(_tell_admins)
