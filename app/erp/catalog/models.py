from decimal import Decimal
from typing import TypedDict
from uuid import UUID

from sqlalchemy import Index, Numeric, String, Text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.foundation.core.encryption import Encrypted
from app.foundation.core.models import MONEY, QUANTITY, Extensible, MasterRecord, reference, unique_per_tenant

GOODS, SERVICE = "goods", "service"


class OtherUnit(TypedDict):
    unit: str
    factor: str  # how many of its product's base unit one of it holds


class Supplier(Extensible, MasterRecord):
    __tablename__ = "suppliers"
    __table_args__ = (unique_per_tenant("suppliers", "supplier_code"),)

    supplier_code: Mapped[str] = mapped_column(String(30))
    name: Mapped[str] = mapped_column(String(150))
    contact_person: Mapped[str | None] = mapped_column(String(150))
    email: Mapped[str | None] = mapped_column(String(254))
    phone: Mapped[str | None] = mapped_column(String(20))
    address: Mapped[str | None] = mapped_column(Text)
    tax_id: Mapped[str | None] = mapped_column(Encrypted("supplier tax id", 16))
    country: Mapped[str] = mapped_column(String(2), server_default="ID")
    is_pkp: Mapped[bool] = mapped_column(default=True, server_default="true")
    postal_code: Mapped[str | None] = mapped_column(String(5))
    withholding_code: Mapped[str | None] = mapped_column(String(20))
    payment_terms: Mapped[int] = mapped_column(default=30)
    bank_name: Mapped[str | None] = mapped_column(String(60))
    bank_account: Mapped[str | None] = mapped_column(Encrypted("supplier bank account", 40))
    # Counts changes of who gets paid: the name, the NPWP or the account.
    payee_version: Mapped[int] = mapped_column(default=1, info={"audit": "skip"})
    is_active: Mapped[bool] = mapped_column(default=True)

    def __str__(self) -> str:
        return self.name


class Customer(Extensible, MasterRecord):
    __tablename__ = "customers"
    __table_args__ = (unique_per_tenant("customers", "customer_code"),)

    customer_code: Mapped[str] = mapped_column(String(30))
    name: Mapped[str] = mapped_column(String(150))
    customer_type: Mapped[str] = mapped_column(String(10), default="company")
    email: Mapped[str | None] = mapped_column(String(254))
    phone: Mapped[str | None] = mapped_column(String(20))
    address: Mapped[str | None] = mapped_column(Text)
    country: Mapped[str] = mapped_column(String(2))
    province: Mapped[str | None] = mapped_column(String(2))
    city: Mapped[str | None] = mapped_column(String(5))
    postal_code: Mapped[str | None] = mapped_column(String(5))
    tax_id: Mapped[str | None] = mapped_column(Encrypted("customer tax id", 16))
    nitku: Mapped[str | None] = mapped_column(Encrypted("customer nitku", 22))
    vat_collector: Mapped[str | None] = mapped_column(String(10))  # if it pays PPN to the state itself
    credit_limit: Mapped[Decimal | None] = mapped_column(MONEY)
    payment_terms: Mapped[int] = mapped_column(default=30)
    is_active: Mapped[bool] = mapped_column(default=True)

    def __str__(self) -> str:
        return self.name


class Category(Extensible, MasterRecord):
    __tablename__ = "categories"
    __table_args__ = (unique_per_tenant("categories", "name"),)

    name: Mapped[str] = mapped_column(String(100))
    description: Mapped[str | None] = mapped_column(Text)
    is_active: Mapped[bool] = mapped_column(default=True)

    def __str__(self) -> str:
        return self.name


class Product(Extensible, MasterRecord):
    __tablename__ = "products"
    __table_args__ = (unique_per_tenant("products", "sku"), Index("ix_products_sku", "tenant_id", "sku"))

    sku: Mapped[str] = mapped_column(String(50))
    barcode: Mapped[str | None] = mapped_column(String(50))
    name: Mapped[str] = mapped_column(String(200))
    description: Mapped[str | None] = mapped_column(Text)
    category_id: Mapped[UUID | None] = reference("categories")
    category: Mapped[Category | None] = relationship(foreign_keys=category_id)
    unit: Mapped[str] = mapped_column(String(20), default="pcs")
    other_units: Mapped[list[OtherUnit] | None] = mapped_column(JSONB(none_as_null=True))
    purchase_price: Mapped[Decimal] = mapped_column(MONEY, default=Decimal(0))
    selling_price: Mapped[Decimal] = mapped_column(MONEY, default=Decimal(0))
    is_taxable: Mapped[bool] = mapped_column(default=True)
    tax_code: Mapped[str | None] = mapped_column(String(20))
    is_stocked: Mapped[bool] = mapped_column(default=True, server_default="true")
    kind: Mapped[str | None] = mapped_column(String(10))
    # The sum over all warehouses. Stock movements keep it.
    stock_quantity: Mapped[Decimal] = mapped_column(QUANTITY, default=Decimal(0))
    min_stock: Mapped[int] = mapped_column(default=0)
    max_stock: Mapped[int | None]
    weight: Mapped[Decimal | None] = mapped_column(Numeric(12, 3))
    dimensions: Mapped[dict[str, str] | None] = mapped_column(JSONB(none_as_null=True))
    is_active: Mapped[bool] = mapped_column(default=True)

    @property
    def sold_as(self) -> str:
        return self.kind or (GOODS if self.is_stocked else SERVICE)

    def __str__(self) -> str:
        return f"{self.name} ({self.sku})"
