from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any
from uuid import UUID

from sqlalchemy import CheckConstraint, Index, String, Text, func, select
from sqlalchemy.orm import Mapped, column_property, declared_attr, mapped_column, relationship

from app.catalog.models import Product, Supplier
from app.core.models import MONEY, QUANTITY, TenantRow, reference
from app.workflow.approvable import APPROVED, CANCELLED, PENDING, REJECTED, Approvable


class Priced(Approvable):
    __abstract__ = True

    notes: Mapped[str | None] = mapped_column(Text)
    needed_by: Mapped[date | None]
    subtotal: Mapped[Decimal] = mapped_column(MONEY)
    tax_total: Mapped[Decimal] = mapped_column(MONEY)


class Line(TenantRow):
    __abstract__ = True

    position: Mapped[int]
    description: Mapped[str] = mapped_column(String(300))
    quantity: Mapped[Decimal] = mapped_column(QUANTITY)
    unit: Mapped[str | None] = mapped_column(String(20))
    unit_price: Mapped[Decimal] = mapped_column(MONEY)
    tax_code: Mapped[str | None] = mapped_column(String(20))
    amount: Mapped[Decimal] = mapped_column(MONEY)

    @declared_attr.directive
    def __table_args__(cls) -> tuple[Any, ...]:
        return (CheckConstraint("quantity > 0 AND unit_price >= 0", name=f"ck_{cls.__tablename__}_amounts"),)


class PurchaseRequest(Priced):
    __tablename__ = "purchase_requests"

    supplier_id: Mapped[UUID | None] = reference("suppliers")
    supplier: Mapped[Supplier | None] = relationship(foreign_keys=supplier_id)
    lines: Mapped[list["RequestLine"]] = relationship(
        foreign_keys="RequestLine.document_id",
        back_populates="document",
        order_by="RequestLine.position",
        cascade="all, delete-orphan",
    )


class RequestLine(Line):
    __tablename__ = "purchase_request_lines"

    document_id: Mapped[UUID] = reference("purchase_requests")
    document: Mapped[PurchaseRequest] = relationship(foreign_keys=document_id, back_populates="lines")
    product_id: Mapped[UUID | None] = reference("products")
    product: Mapped[Product | None] = relationship(foreign_keys=product_id, lazy="joined")
    if TYPE_CHECKING:
        ordered_quantity: Mapped[Decimal]

    @property
    def remaining(self) -> Decimal:
        return max(self.quantity - self.ordered_quantity, Decimal(0))

    @property
    def currency(self) -> str:
        return self.document.currency

    def __str__(self) -> str:
        return f"{self.document.number}: {self.description}" if self.document else self.description


class PurchaseOrder(Priced):
    __tablename__ = "purchase_orders"

    supplier_id: Mapped[UUID] = reference("suppliers")
    supplier: Mapped[Supplier] = relationship(foreign_keys=supplier_id)
    # The supplier as the order was submitted.
    payee_name: Mapped[str | None] = mapped_column(String(150))
    payee_version: Mapped[int | None]
    lines: Mapped[list["OrderLine"]] = relationship(
        foreign_keys="OrderLine.document_id",
        back_populates="document",
        order_by="OrderLine.position",
        cascade="all, delete-orphan",
    )

    @property
    def payee_changed(self) -> bool:
        return self.status in (PENDING, APPROVED) and self.payee_version != self.supplier.payee_version


class OrderLine(Line):
    __tablename__ = "purchase_order_lines"

    document_id: Mapped[UUID] = reference("purchase_orders")
    document: Mapped[PurchaseOrder] = relationship(foreign_keys=document_id, back_populates="lines")
    product_id: Mapped[UUID | None] = reference("products")
    request_line_id: Mapped[UUID] = reference("purchase_request_lines")
    request_line: Mapped[RequestLine] = relationship(foreign_keys=request_line_id, lazy="selectin")

    @property
    def currency(self) -> str:
        return self.document.currency

    def __str__(self) -> str:
        return f"{self.document.number}: {self.description}" if self.document else self.description


Index("ix_purchase_order_lines_description", OrderLine.tenant_id, OrderLine.description)

# A draft order counts too, so that two buyers cannot both prepare the same goods.
COUNTS_AS_ORDERED = (
    OrderLine.document_id == PurchaseOrder.id,
    PurchaseOrder.status.not_in((REJECTED, CANCELLED)),
)
RequestLine.ordered_quantity = column_property(
    select(func.coalesce(func.sum(OrderLine.quantity), 0))
    .where(OrderLine.request_line_id == RequestLine.id, *COUNTS_AS_ORDERED)
    .correlate_except(OrderLine, PurchaseOrder)
    .scalar_subquery(),
    expire_on_flush=False,
)
