"""The parts of the home page. Each person gets those that their permissions make useful."""

from datetime import timedelta
from typing import Any

from flask import g
from sqlalchemy import exists, select, true
from sqlalchemy.orm import selectinload

from app.console.importing.importer import IMPORTERS, Importer
from app.erp.home import charts
from app.erp.home.trade import trade_tiles
from app.erp.purchasing.models import PurchaseRequest
from app.erp.purchasing.orders import lines_to_order
from app.erp.purchasing.requests import PURCHASE_REQUESTS
from app.flows.approvals import versions
from app.flows.approvals.models import OPEN, Incident, Task
from app.flows.approvals.tasks import role_name
from app.flows.inbox.queries import waiting_for
from app.flows.onboarding.models import IN_PROGRESS, Onboarding
from app.flows.studio.staffing import staffing_gaps
from app.foundation.core import clock
from app.foundation.core.actor import Actor, Level
from app.foundation.core.db import count_rows, session
from app.foundation.core.i18n import _
from app.foundation.mail.models import FAILED, Mail
from app.people.access.default_roles import BUYER, REQUESTER
from app.people.access.grants import active_users, users_holding
from app.people.access.models import User
from app.people.plans.revenue import ENDING_SOON, revenue

_SHOWN = 5
_SETTLING_IN = timedelta(days=30)


def _setup_gaps() -> list[str]:
    gaps = [
        _("No active user holds the role %(role)s.", role=role_name(code))
        for code in (REQUESTER, BUYER)
        if not count_rows(active_users().where(User.id.in_(users_holding(code))))
    ]
    version = versions.find_current(PurchaseRequest.__tablename__)
    return gaps + (staffing_gaps(version) if version else [])


def _first_imports(actor: Actor) -> list[tuple[Importer, bool]]:
    """The last step of onboarding is the tenant's own, since an operator never sees business records."""
    if clock.now() - g.sign_in.user.tenant.created_at > _SETTLING_IN:
        return []
    importers = [
        one for key in ("products", "suppliers", "customers") if (one := IMPORTERS[key]).allows(actor)
    ]
    filled = session.execute(select(true(), *(exists(one.resource.model.id) for one in importers))).one()[1:]
    return [] if all(filled) else list(zip(importers, filled, strict=True))


def panels_for(actor: Actor, wanted_currency: str | None = None) -> dict[str, Any]:
    panels: dict[str, Any] = {}
    if actor.can("incidents", "read"):
        panels["incidents"] = count_rows(select(Incident.id).filter_by(status=OPEN))
    if actor.can("flows", "create") or actor.can("incidents", "retry"):
        panels["refused_flows"] = versions.refused_in_use()
    if actor.level is Level.OPERATOR:
        unfinished = select(Onboarding).filter_by(status=IN_PROGRESS).order_by(Onboarding.updated_at.desc())
        panels["onboardings"] = session.scalars(unfinished.limit(_SHOWN)).all()
        figures = revenue()
        return {**panels, "revenue": figures, "charts": charts.revenue_charts(actor, figures)}
    panels["tasks"] = session.scalars(waiting_for(actor).limit(_SHOWN)).all()
    if actor.can("role_assignments", "create"):
        panels["gaps"], panels["first_imports"] = _setup_gaps(), _first_imports(actor)
        failed = select(Mail.id).where(
            Mail.status == FAILED, Mail.created_at > clock.now() - timedelta(days=7)
        )
        panels["failed_mails"] = count_rows(failed)
    if (
        actor.can("own_plan", "read")
        and (end := g.sign_in.user.tenant.paid_until) < clock.now() + ENDING_SOON / 3
    ):
        panels["subscription_ends"] = end
    if actor.can("open_tasks", "read"):
        parked = select(Task).filter_by(status=OPEN, is_parked=True).order_by(Task.created_at)
        panels["parked"] = session.scalars(parked.limit(_SHOWN)).all()
    panels["trade"] = trade_tiles(actor)
    if actor.can("purchase_orders", "create"):
        panels["to_order"] = count_rows(lines_to_order(actor=actor))
    if actor.can("purchase_requests", "read"):
        newest = select(PurchaseRequest).order_by(PurchaseRequest.created_at.desc()).limit(_SHOWN)
        own = actor.can("purchase_requests", "create") or not actor.can("purchase_requests", "read_all")
        newest = newest.where(*PURCHASE_REQUESTS.visible(actor)).options(
            selectinload(PurchaseRequest.open_tasks)
        )
        panels["own_requests"], panels["time_to_approve"] = own, charts.time_to_approve(actor)
        panels["requests"] = session.scalars(
            newest.filter_by(requester_id=actor.user_id) if own else newest
        ).all()
    currencies = charts.currencies_spent(actor) or [actor.currency]
    currency = next((code for code in currencies if code == wanted_currency), currencies[0])
    return {
        **panels,
        "currencies": currencies,
        "currency": currency,
        "charts": charts.charts_for(actor, currency),
    }
