"""The operator's pages for modules, plans and subscriptions."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sqlalchemy import select

from app.foundation.core.actor import Actor
from app.foundation.core.db import PLATFORM_ID, session
from app.foundation.core.errors import invalid_field
from app.foundation.core.i18n import _, _l
from app.foundation.core.permissions import ACCESS, IN_PLANS, PLATFORM, Category
from app.foundation.crud.fields import (
    Choice,
    Choices,
    Day,
    Flag,
    Icon,
    Integer,
    Moment,
    Money,
    Reference,
    Status,
    Text,
    badge,
)
from app.foundation.crud.resource import Action, Resource
from app.people.plans import subscriptions
from app.people.plans.models import MONTHLY, YEARLY, ModuleRow, Plan, PlanModule, Subscription
from app.people.tenants.models import Tenant
from app.people.tenants.standing import ACTIVE, CREATED, STANDING_TONES, STANDINGS, SUSPENDED

CYCLES = {MONTHLY: _l("Monthly"), YEARLY: _l("Yearly")}
_CATEGORIES = {"system": _l("System"), "company": _l("Company"), "erp": _l("Business")}
_REASON = (
    Text(
        "reason", _l("Reason"), required=True, length=300, wide=True, hint=_l("The tenant's owner sees this.")
    ),
)


class Translated(Text):
    """Stored in English, and shown in the reader's language until the operator rewrites it."""

    def show(self, value: Any, record: Any) -> str:
        return _(value)


def _restrictable() -> dict[str, ModuleRow]:
    rows = select(ModuleRow).where(ModuleRow.category.in_(IN_PLANS)).order_by(ModuleRow.sort_order)
    return {row.slug: row for row in session.scalars(rows)}


@dataclass
class IncludedModules(Choices):
    def options(self) -> dict[str, str]:
        return {slug: str(row) for slug, row in _restrictable().items()}

    def explanations(self) -> dict[str, str]:
        return {slug: _(row.description) for slug, row in _restrictable().items() if row.description}

    def read(self, record: Any) -> list[str]:
        return [module.slug for module in record.modules]

    def write(self, record: Any, value: Any) -> None:
        access = {one.module.slug: one for one in record.module_access}
        for slug, row in _restrictable().items():
            if slug not in access:
                record.module_access.append(access.setdefault(slug, PlanModule(module=row)))
            access[slug].is_included = slug in value


class _Billing(Resource):
    module = PLATFORM

    def before_write(self, actor: Actor) -> None:
        subscriptions.lock_billing()


class Modules(_Billing):
    model = ModuleRow
    key = "modules"
    icon = "cubes"
    name = _l("Module")
    plural = _l("Modules")
    purpose = _l("The parts of Paraf. One that is turned off leaves every plan, and its data stays.")
    permissions = ("read", "update")
    order = ("sort_order", "asc")
    fields = (
        Translated("name", _l("Name"), listed=True),
        Text("slug", _l("Short name"), listed=True, readonly=True),
        Choice("category", _l("Category"), _CATEGORIES, listed=True, filtered=True, readonly=True),
        Icon("icon", _l("Icon")),
        Translated("description", _l("Description"), listed=True, wide=True),
        Text("route_path", _l("First page"), readonly=True),
        Integer("sort_order", _l("Order")),
        Flag("is_active", _l("Active"), listed=True),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        if (record.category == Category.SYSTEM or record.slug == ACCESS.slug) and not record.is_active:
            raise invalid_field("is_active", _("This module cannot be turned off."))

    def after_save(self, actor: Actor, record: Any, adding: bool) -> None:
        subscriptions.entitle_subscribers()


class Plans(_Billing):
    model = Plan
    key = "plans"
    icon = "layer-group"
    name = _l("Plan")
    plural = _l("Plans")
    purpose = _l(
        "A change of modules or users applies to subscribers at once; a new price, from their next payment."
    )
    add_label = _l("Add plan")
    permissions = ("read", "create", "update")
    order = ("price_monthly", "asc")
    search = ("name",)
    fields = (
        Text("name", _l("Name"), listed=True),
        Integer(
            "max_users",
            _l("Users allowed"),
            listed=True,
            positive=True,
            maximum=Decimal(100_000),
            hint=_l("Besides the owner."),
        ),
        Money("price_monthly", _l("Monthly price"), listed=True, positive=True),
        Money("price_yearly", _l("Yearly price"), listed=True, positive=True),
        Translated("description", _l("Description"), wide=True),
        Flag(
            "is_active", _l("Active"), listed=True, filtered=True, hint=_l("When off, it is no longer sold.")
        ),
        IncludedModules("modules", _l("Modules"), section=_l("Modules"), required=True),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        if ACCESS.slug not in (module.slug for module in record.modules):
            raise invalid_field(
                "modules",
                _(
                    "Every plan needs “%(module)s”, or owners could not remove anyone.",
                    module=str(ACCESS.label),
                ),
            )
        if record.price_yearly > 12 * record.price_monthly:
            raise invalid_field("price_yearly", _("A year cannot cost more than twelve months."))

    def after_save(self, actor: Actor, record: Any, adding: bool) -> None:
        subscriptions.entitle_subscribers(record)


class SubscriptionStatus(Status):
    def show(self, value: Any, record: Any) -> str:
        return badge(_("Paid, starts later"), "good") if record.is_prepaid else super().show(value, record)


class Subscriptions(_Billing):
    model = Subscription
    key = "subscriptions"
    icon = "file-invoice-dollar"
    name = _l("Subscription")
    plural = _l("Subscriptions")
    purpose = _l("To renew or to change a plan, add a subscription and confirm its payment.")
    add_label = _l("Add subscription")
    permissions = ("read", "create", "update")
    order = ("created_at", "desc")
    fields = (
        Reference(
            "subscriber",
            _l("Tenant"),
            lookup="slug",
            listed=True,
            filtered=True,
            fixed=True,
            offered=lambda: [Tenant.id != PLATFORM_ID],
        ),
        Reference("plan", _l("Plan"), lookup="name", listed=True, filtered=True, fixed=True),
        SubscriptionStatus("status", _l("Status"), STANDINGS, STANDING_TONES),
        Choice("billing_cycle", _l("Billing"), CYCLES, listed=True, fixed=True),
        Money(
            "amount",
            _l("Amount"),
            listed=True,
            fixed=True,
            required=False,
            hint=_l("Leave empty for the plan's price."),
        ),
        Day(
            "start_date",
            _l("Starts"),
            listed=True,
            fixed=True,
            required=False,
            hint=_l("If empty: today, or for a renewal, when the current one ends."),
        ),
        Day(
            "end_date",
            _l("Ends"),
            listed=True,
            required=False,
            hint=_l("If empty: a month or a year later. Work stops when this day begins."),
        ),
        Text("currency", _l("Currency"), readonly=True, shown=False),
        Moment("paid_at", _l("Payment confirmed"), readonly=True),
        Moment("cancelled_at", _l("Cancelled"), readonly=True),
        Text("reason", _l("Reason"), readonly=True, wide=True),
    )
    actions = (
        Action(
            "confirm",
            _l("Confirm payment"),
            subscriptions.confirm,
            done=_l("The payment is confirmed."),
            offered=lambda actor, one: one.status == CREATED and not one.paid_at,
            confirm=_l("Has this been paid? From its start, it replaces the tenant's current subscription."),
            style="primary",
        ),
        Action(
            "resume",
            _l("Resume"),
            subscriptions.resume,
            done=_l("The tenant can work again."),
            offered=lambda actor, one: one.status == SUSPENDED,
            style="primary",
        ),
        Action(
            "suspend",
            _l("Suspend"),
            subscriptions.suspend,
            done=_l("Suspended. Only the owner can sign in, to see why and to export."),
            offered=lambda actor, one: one.status == ACTIVE,
            confirm=_l("The tenant stops working at once, until you resume it."),
            asks=_REASON,
            style="danger",
        ),
        Action(
            "cancel",
            _l("Cancel subscription"),
            subscriptions.cancel,
            done=_l("Cancelled. The tenant's data is kept."),
            offered=lambda actor, one: one.status in (CREATED, *subscriptions.RUNNING),
            confirm=_l("If it is running, the tenant stops working at once. This cannot be undone."),
            asks=_REASON,
            style="danger",
        ),
    )

    def guard(self, actor: Actor, record: Any, action: str) -> None:
        subscriptions.require_status(record, CREATED, *subscriptions.RUNNING)

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        (subscriptions.complete if adding else subscriptions.set_end)(record)

    def after_save(self, actor: Actor, record: Any, adding: bool) -> None:
        subscriptions.entitle(record.subscriber)


MODULE_ROWS, PLANS, SUBSCRIPTIONS = Modules(), Plans(), Subscriptions()
