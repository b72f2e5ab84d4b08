from decimal import Decimal
from typing import Any

from sqlalchemy import exists, inspect, select

from app.erp.catalog.models import Customer
from app.erp.catalog.resources import unused_code, with_same_tax_id
from app.erp.ledger.models import Transaction
from app.erp.modules import CATALOG
from app.erp.sales.credit_control import exposure
from app.erp.sales.taxing import COLLECTORS
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict, invalid_field
from app.foundation.core.i18n import _, _l
from app.foundation.core.permissions import Subject
from app.foundation.crud.fields import (
    Choice,
    Email,
    Field,
    Flag,
    Integer,
    LongText,
    Money,
    Nitku,
    Phone,
    Text,
)
from app.foundation.crud.resource import Resource
from app.people.tenants.countries import country_field, region_fields, require_local_details, tax_id_field

# Apart from keeping customers, or whoever sells could lift the limit that holds them.
CREDIT_LIMITS = Subject("credit_limits", _l("Credit limits"), CATALOG, ("read", "update"))
_TYPES = {"individual": _l("Individual"), "company": _l("Company"), "b2b": _l("Reseller (B2B)")}


class Customers(Resource):
    model = Customer
    key = "customers"
    module = CATALOG
    icon = "address-book"
    name = _l("Customer")
    plural = _l("Customers")
    purpose = _l("Who you sell to, and how much each may owe.")
    add_label = _l("Add customer")
    search = ("customer_code", "name")
    show_template = "trade/party.html"
    fields = (
        Text("name", _l("Name"), listed=True),
        Text(
            "customer_code",
            _l("Code"),
            listed=True,
            required=False,
            hint=_l("Leave empty to get the next one."),
        ),
        Choice("customer_type", _l("Kind"), _TYPES, listed=True, filtered=True),
        country_field(),
        tax_id_field(),
        Nitku("nitku", "NITKU", country="ID", hint=_l("Only if you sell to one of its branches.")),
        Flag("is_active", _l("Active"), filtered=True),
        Phone("phone", _l("Phone"), listed=True, section=_l("Contact")),
        Email("email", _l("Email")),
        LongText("address", _l("Address"), length=500),
        *region_fields(),
        Integer("payment_terms", _l("Payment terms (days)"), maximum=Decimal(365), section=_l("Payment")),
        Money(
            "credit_limit",
            _l("Credit limit"),
            listed=True,
            hint=_l("A sale that passes it needs approval. Leave empty for no limit."),
        ),
        Choice(
            "vat_collector",
            _l("PPN collector"),
            COLLECTORS,
            blank=_l("Not a collector"),
            explained={
                "government": _l("A ministry, a regional government or a village."),
                "other": _l("An appointed firm, such as a state-owned company."),
            },
            country="ID",
            hint=_l("A collector pays the PPN to the state, and only the rest to you."),
        ),
    )

    def form_fields(self, actor: Actor, record: Any = None) -> list[Field]:
        sets_limit = actor.can(CREDIT_LIMITS.key, "update")
        return [one for one in super().form_fields(actor, record) if sets_limit or one.name != "credit_limit"]

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        if (
            record.credit_limit is not None
            if adding
            else inspect(record).attrs.credit_limit.history.has_changes()
        ):
            actor.require(CREDIT_LIMITS.key, "update")
        require_local_details(record)
        if record.nitku and not record.nitku.startswith(record.tax_id or "-"):
            raise invalid_field("nitku", _("This must begin with the company's NPWP."))
        if record.vat_collector and record.country != "ID":
            raise invalid_field("vat_collector", _("Only a customer in Indonesia can collect PPN."))
        details = inspect(record).attrs
        if details.tax_id.history.has_changes() or details.nitku.history.has_changes():
            for other in with_same_tax_id(record):
                if other.nitku == record.nitku:
                    raise invalid_field("tax_id", _("%(number)s already has this number.", number=str(other)))
        record.customer_code = record.customer_code or unused_code(Customer.customer_code, "CUS", "customer")

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        sees_all = actor.can("sales_invoices", "read") and ("sales_invoices", "read") not in actor.limits
        return {"exposure": exposure(record.id, actor.currency)} if sees_all else {}

    def before_delete(self, actor: Actor, record: Any) -> None:
        super().before_delete(actor, record)
        if session.scalar(
            select(exists().where(Transaction.customer_id == record.id, Transaction.balance != 0))
        ):
            raise Conflict(_("%(name)s has invoices that are still open.", name=str(record)))


CUSTOMERS = Customers()
