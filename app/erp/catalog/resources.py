from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from blinker import Signal
from flask import g
from sqlalchemy import exists, func, inspect, select

from app.erp.catalog.dimensions import Dimensions
from app.erp.catalog.models import GOODS, SERVICE, Category, Product, Supplier
from app.erp.catalog.units import OtherUnits, unit_key
from app.erp.modules import CATALOG
from app.erp.tax.rates import TaxCode, as_percent, shares_on, standard_code
from app.erp.tax.withholding import WithholdingCode
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.encryption import holds_exactly
from app.foundation.core.errors import Conflict, invalid_field
from app.foundation.core.formatting import format_number
from app.foundation.core.i18n import _, _l
from app.foundation.core.numbering import next_in_series
from app.foundation.crud import registry
from app.foundation.crud.fields import (
    AccountNumber,
    Choice,
    Computed,
    Email,
    Field,
    Flag,
    Integer,
    LongText,
    Money,
    Number,
    Phone,
    Reference,
    Text,
)
from app.foundation.crud.resource import Resource
from app.people.tenants.countries import country_field, registered_field, require_local_details, tax_id_field

PRODUCT_KINDS = {GOODS: _l("Goods"), SERVICE: _l("Service")}
_BANK_DETAILS = {"bank_name", "bank_account"}

products_saved = Signal()
base_unit_changing = Signal()  # sent with the product; a receiver refuses by raising


def unused_code(column: Any, prefix: str, series: str) -> str:
    while True:
        code = f"{prefix}-{next_in_series(series):04}"
        if not session.scalar(select(exists().where(func.lower(column) == code.lower()))):
            return code


def with_same_tax_id(party: Any) -> Sequence[Any]:
    """The other suppliers, or customers, that are the same taxpayer. Deleted ones too."""
    model = type(party)
    if not party.tax_id:
        return []
    same = select(model).where(holds_exactly(model.tax_id, party.tax_id), model.id.is_distinct_from(party.id))
    return session.scalars(same).all()


class Suppliers(Resource):
    model = Supplier
    key = "suppliers"
    module = CATALOG
    icon = "truck"
    name = _l("Supplier")
    plural = _l("Suppliers")
    purpose = _l("Who you buy from. Every purchase order names one.")
    add_label = _l("Add supplier")
    search = ("supplier_code", "name", "contact_person")
    show_template = "trade/party.html"
    fields = (
        Text("name", _l("Name"), listed=True),
        Text(
            "supplier_code",
            _l("Code"),
            listed=True,
            required=False,
            hint=_l("Leave empty to get the next one."),
        ),
        country_field(),
        tax_id_field(),
        registered_field(_l("If not, its bills carry no VAT.")),
        Flag("is_active", _l("Active"), filtered=True),
        Text("contact_person", _l("Contact person"), listed=True, section=_l("Contact")),
        Phone("phone", _l("Phone"), listed=True),
        Email("email", _l("Email")),
        LongText("address", _l("Address"), length=500),
        Text(
            "postal_code",
            _l("Postal code"),
            pattern=r"[0-9]{4,5}",
            pattern_message=_l("A postal code has five digits."),
        ),
        Integer(
            "payment_terms",
            _l("Payment terms (days)"),
            listed=True,
            maximum=Decimal(365),
            section=_l("Payment"),
        ),
        WithholdingCode("withholding_code", _l("Usual withholding"), hint=_l("Filled in on its bills.")),
        Text("bank_name", _l("Bank")),
        AccountNumber("bank_account", _l("Account number"), hint=_l("Changing it later needs approval.")),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        record.supplier_code = record.supplier_code or unused_code(Supplier.supplier_code, "SUP", "supplier")
        require_local_details(record)
        changed = {one.key for one in inspect(record).attrs if not adding and one.history.has_changes()}
        if changed & _BANK_DETAILS:
            raise Conflict(
                _("A supplier's bank account changes only with approval. Use “Change bank account”.")
            )
        if changed & {"name", "tax_id"}:
            record.payee_version += 1

    def form_fields(self, actor: Actor, record: Any = None) -> list[Field]:
        return [
            one for one in super().form_fields(actor, record) if not record or one.name not in _BANK_DETAILS
        ]


class Categories(Resource):
    model = Category
    key = "categories"
    module = CATALOG
    icon = "tags"
    name = _l("Category")
    plural = _l("Categories")
    purpose = _l("Groups of products, such as stationery or raw materials.")
    add_label = _l("Add category")
    search = ("name",)
    fields = (
        Text("name", _l("Name"), listed=True),
        LongText("description", _l("Description"), listed=True, length=500),
        Flag("is_active", _l("Active"), listed=True, filtered=True),
    )


def _tax_rate(product: Product) -> Decimal:
    share = shares_on(clock.today(g.actor.timezone)).get(product.tax_code or "")
    return as_percent(share) if share and product.is_taxable else Decimal(0)


class StockQuantity(Number):
    """A JSON number when it is whole, as it mostly is."""

    schema = {"oneOf": [{"type": "integer"}, Number.schema]}

    def to_json(self, value: Any) -> Any:
        return int(value) if value is not None and value == int(value) else super().to_json(value)


def _require_free_to_change_unit(product: Product) -> None:
    """Quantities that are already recorded would silently change their meaning."""
    before = next(iter(inspect(product).attrs.unit.history.deleted), product.unit)
    if unit_key(before) == unit_key(product.unit):
        return
    base_unit_changing.send(product)
    if document := registry.open_document_using(product):
        message = _(
            "%(number)s is still open, and counts this product in “%(unit)s”.",
            number=str(document),
            unit=before,
        )
        raise invalid_field("unit", message)
    if product.other_units and not inspect(product).attrs.other_units.history.has_changes():
        message = _("The other units are counted in “%(unit)s”. Change or clear them too.", unit=before)
        raise invalid_field("unit", message)


class Products(Resource):
    model = Product
    key = "products"
    module = CATALOG
    icon = "box"
    name = _l("Product")
    plural = _l("Products")
    purpose = _l("Goods and services. Picking one on a request fills in its unit, price and tax.")
    add_label = _l("Add product")
    search = ("sku", "name", "barcode")
    show_template = "inventory/product.html"
    fields = (
        Text("name", _l("Name"), listed=True),
        Text("sku", _l("SKU"), listed=True),
        Reference("category", _l("Category"), lookup="name", listed=True, filtered=True),
        Text("unit", _l("Unit"), listed=True, hint=_l("Stock and prices are per this unit.")),
        OtherUnits(
            "other_units",
            _l("Other units"),
            hint=_l("For buying and selling, such as: 1 lusin = 12 pcs; 1 karton = 12 lusin."),
        ),
        Text("barcode", _l("Barcode")),
        Flag("is_active", _l("Active"), filtered=True),
        LongText("description", _l("Description")),
        Money("purchase_price", _l("Purchase price"), listed=True, section=_l("Prices and tax")),
        Money("selling_price", _l("Selling price"), listed=True),
        TaxCode("tax_code", _l("Tax"), default=standard_code),
        Flag("is_taxable", _l("Taxable")),
        Choice("kind", _l("Goods or service"), PRODUCT_KINDS, blank=_l("Goods if kept in stock")),
        Computed(
            "tax_rate",
            _l("Tax rate today"),
            _tax_rate,
            render=lambda one: f"{format_number(_tax_rate(one))} %",
        ),
        Flag(
            "is_stocked",
            _l("Kept in stock"),
            section=_l("Stock and size"),
            hint=_l("Off for services, and for goods that are used up on arrival."),
        ),
        StockQuantity(
            "stock_quantity",
            _l("In stock"),
            listed=True,
            fixed=True,
            hint=_l("Opening stock, at the purchase price, in your usual branch."),
        ),
        Integer("min_stock", _l("Minimum stock")),
        Integer("max_stock", _l("Maximum stock")),
        Number("weight", _l("Weight (kg)")),
        Dimensions("dimensions", _l("Dimensions (cm)"), hint=_l("Length x width x height.")),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        if record.max_stock is not None and record.max_stock < record.min_stock:
            raise invalid_field("max_stock", _("The maximum cannot be below the minimum."))
        if record.stock_quantity and not record.is_stocked:
            raise invalid_field("is_stocked", _("There is some in stock, so it must be kept in stock."))
        if record.kind == SERVICE and record.is_stocked:
            raise invalid_field("is_stocked", _("A service cannot be kept in stock."))
        if not adding:
            _require_free_to_change_unit(record)

    def after_saving(self, actor: Actor, saved: Sequence[tuple[Any, bool]]) -> None:
        products_saved.send(actor, saved=saved)

    def before_delete(self, actor: Actor, record: Any) -> None:
        super().before_delete(actor, record)
        if record.stock_quantity:
            raise Conflict(_("There is still some of %(name)s in stock.", name=str(record)))


SUPPLIERS, CATEGORIES, PRODUCTS = Suppliers(), Categories(), Products()
