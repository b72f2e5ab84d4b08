from decimal import Decimal
from typing import Any

from flask import g
from sqlalchemy import exists, func, inspect, select

from app.catalog.dimensions import Dimensions
from app.catalog.models import Category, Product, Supplier
from app.core import clock
from app.core.actor import Actor
from app.core.db import session
from app.core.errors import invalid_field
from app.core.formatting import format_number
from app.core.i18n import _, _l
from app.core.numbering import next_in_series
from app.core.permissions import CATALOG
from app.crud.fields import (
    AccountNumber,
    Computed,
    Email,
    Flag,
    Integer,
    LongText,
    Money,
    Npwp,
    Number,
    Phone,
    Reference,
    Text,
)
from app.crud.resource import Resource
from app.tax.rates import STANDARD_CODE, TaxCode, as_percent, shares_on


def _unused_supplier_code() -> str:
    while True:
        code = f"SUP-{next_in_series('supplier'):04}"
        if not session.scalar(select(exists().where(func.upper(Supplier.supplier_code) == code))):
            return code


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
    fields = (
        Text("name", _l("Name"), listed=True),
        Text(
            "supplier_code",
            _l("Code"),
            listed=True,
            required=False,
            hint=_l("Leave empty to get the next one."),
        ),
        Npwp("tax_id", _l("NPWP")),
        Flag("is_active", _l("Active"), filtered=True),
        Text("contact_person", _l("Contact person"), listed=True, section=_l("Contact")),
        Phone("phone", _l("Phone"), listed=True),
        Email("email", _l("Email")),
        LongText("address", _l("Address"), length=500),
        Integer(
            "payment_terms",
            _l("Payment terms (days)"),
            listed=True,
            maximum=Decimal(365),
            section=_l("Payment"),
        ),
        Text("bank_name", _l("Bank")),
        AccountNumber("bank_account", _l("Account number")),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        record.supplier_code = record.supplier_code or _unused_supplier_code()
        payee = (inspect(record).attrs[name] for name in ("name", "tax_id", "bank_name", "bank_account"))
        if not adding and any(attribute.history.has_changes() for attribute in payee):
            record.payee_version += 1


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
    fields = (
        Text("name", _l("Name"), listed=True),
        Text("sku", _l("SKU"), listed=True),
        Reference("category", _l("Category"), lookup="name", listed=True, filtered=True),
        Text("unit", _l("Unit"), listed=True),
        Text("barcode", _l("Barcode")),
        Flag("is_active", _l("Active"), filtered=True),
        LongText("description", _l("Description")),
        Money("purchase_price", _l("Purchase price"), listed=True, section=_l("Prices and tax")),
        Money("selling_price", _l("Selling price"), listed=True),
        TaxCode("tax_code", _l("Tax"), default=STANDARD_CODE),
        Flag("is_taxable", _l("Taxable")),
        Computed(
            "tax_rate",
            _l("Tax rate today"),
            _tax_rate,
            render=lambda one: f"{format_number(_tax_rate(one))} %",
        ),
        Integer("stock_quantity", _l("In stock"), listed=True, section=_l("Stock and size")),
        Integer("min_stock", _l("Minimum stock")),
        Integer("max_stock", _l("Maximum stock")),
        Number("weight", _l("Weight (kg)")),
        Dimensions("dimensions", _l("Dimensions (cm)"), hint=_l("Length x width x height.")),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        if record.max_stock is not None and record.max_stock < record.min_stock:
            raise invalid_field("max_stock", _("The maximum cannot be below the minimum."))


SUPPLIERS, CATEGORIES, PRODUCTS = Suppliers(), Categories(), Products()
