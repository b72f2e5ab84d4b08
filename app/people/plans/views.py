"""A tenant's own view of its plan, which its owner can still reach when the subscription has stopped."""

import tempfile
from typing import Any

from flask import Response, g, send_file
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose

from app.foundation.audit import trail
from app.foundation.core.actor import Level
from app.foundation.core.db import PLATFORM_ID, session, tenant_scope
from app.foundation.core.errors import Forbidden
from app.foundation.core.i18n import _, _l
from app.foundation.core.permissions import ORGANIZATION, Subject
from app.foundation.crud.api import Api
from app.foundation.crud.openapi import documented
from app.foundation.web.context import current_actor, even_when_halted
from app.people.plans import export, subscriptions
from app.people.plans.catalogue import STANDARD_PLANS, active_plans
from app.people.plans.resources import SUBSCRIPTIONS
from app.people.tenants.standing import why_halted
from app.people.users.seats import seats_taken

SUBJECT = Subject("own_plan", _l("Plan and subscription"), ORGANIZATION, ("read",))
_HISTORY = [field for field in SUBSCRIPTIONS.fields if field.name != "subscriber"]


def may_see_plan(actor: Any) -> bool:
    """The owner always can, whatever the plan leaves out."""
    return actor.level is Level.OWNER or actor.can(SUBJECT.key, "read")


def _standing() -> dict[str, Any]:
    actor, tenant = current_actor(), g.sign_in.user.tenant
    if not may_see_plan(actor):
        raise actor.refusal(SUBJECT.key, "read")
    with tenant_scope(PLATFORM_ID):
        history, plans = subscriptions.history_of(tenant.id), active_plans()
        current = subscriptions.current_of(history)
        # The operator's own plans may be made for one customer, so only that customer sees one.
        plans = [one for one in plans if one.name in STANDARD_PLANS or (current and one is current.plan)]
        rows = [{field.name: field.to_json(field.read(one)) for field in _HISTORY} for one in history]
    return {
        "tenant": tenant,
        "seats": seats_taken(tenant),
        "halted": why_halted(tenant) if tenant.is_halted else None,
        "current": current,
        "history": history,
        "rows": rows,
        "plans": plans,
    }


def _exported() -> Response:
    if current_actor().level is not Level.OWNER:
        raise Forbidden(_("Only the owner can export everything."))
    trail.record("export", g.sign_in.user.tenant)
    session.commit()
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    export.write_archive(file)
    file.seek(0)
    response = send_file(file, "application/zip", True, f"paraf-{g.sign_in.user.tenant.slug}.zip")
    response.headers["Cache-Control"] = "no-store"
    return response


class PlanView(BaseView):
    route_base = "/plan"

    @even_when_halted
    @expose("/")
    def show(self) -> ResponseReturnValue:
        return self.render_template("plans/own.html", resource=SUBSCRIPTIONS, **_standing())

    @even_when_halted
    @expose("/export")
    def export(self) -> Response:
        return _exported()


class PlanApi(Api):
    resource_name = openapi_spec_tag = "plan"

    @even_when_halted
    @documented("This tenant's plan, standing and subscriptions", returns={"result": {"type": "object"}})
    @expose("/")
    def show(self) -> Response:
        found = _standing()
        tenant = found["tenant"]
        result = {
            "plan": tenant.subscription_plan,
            "status": tenant.standing,
            "message": found["halted"],
            "paid_until": tenant.paid_until,
            "max_users": tenant.max_users,
            "users": found["seats"],
            "modules": tenant.modules,
            "subscriptions": found["rows"],
        }
        return self.response(200, result=result)

    @even_when_halted
    @documented("All of this tenant's data, for its owner", file="application/zip")
    @expose("/export")
    def export(self) -> Response:
        return _exported()
