"""What every tenant table is built from."""

from datetime import datetime
from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from flask_appbuilder import Model as FabModel
from sqlalchemy import (
    CheckConstraint,
    Column,
    DateTime,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Numeric,
    String,
    Table,
    UniqueConstraint,
    event,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedColumn, Session, mapped_column

from app.foundation.core import clock
from app.foundation.core.db import current_tenant_id, session_factory

MOMENT = DateTime(timezone=True)
MONEY: Numeric[Decimal] = Numeric(18, 2)
QUANTITY: Numeric[Decimal] = Numeric(15, 3)


class Base(DeclarativeBase):
    registry = FabModel.registry
    metadata = FabModel.metadata


def tenant_column(**options: Any) -> MappedColumn[UUID]:
    return mapped_column(ForeignKey("tenants.id"), default=current_tenant_id, sort_order=-1, **options)


def reference(table: str, **options: Any) -> MappedColumn[Any]:
    """A column that can only point at a row of the same tenant."""
    return mapped_column(info={"references": table}, **options)


def add_tenant_keys(table: Table) -> None:
    """A plain foreign key accepts another tenant's row, so every reference includes the tenant."""
    table.append_constraint(UniqueConstraint("tenant_id", "id", name=f"uq_{table.name}_tenant_key"))
    for column in list(table.columns):
        if target := column.info.get("references"):
            add_reference(table, column, target)


def add_reference(table: Table, column: Column[Any], target: str) -> None:
    name = f"{table.name}_{column.name}"
    table.append_constraint(
        ForeignKeyConstraint(
            ["tenant_id", column.name], [f"{target}.tenant_id", f"{target}.id"], name=f"fk_{name}"
        )
    )
    Index(f"ix_{name}", table.c.tenant_id, column)


def unique_per_tenant(table: str, column: str, *within: str) -> Index:
    """Unique in any letter case among a tenant's rows that are not deleted."""
    return Index(
        f"uq_{table}_{column}",
        "tenant_id",
        *within,
        text(f"lower({column})"),
        unique=True,
        postgresql_where=text("deleted_at IS NULL"),
        info={"field": column},
    )


def one_of(table: str, column: str, values: Any) -> CheckConstraint:
    listed = ", ".join(f"'{value}'" for value in values)
    return CheckConstraint(f"{column} IN ({listed})", name=f"ck_{table}_{column}")


class TenantRow(Base):
    """A row of one tenant. Changes to it are audited unless the class says `audited = False`."""

    __abstract__ = True
    __mapper_args__ = {"eager_defaults": False}  # reading them back would insert row by row

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4, sort_order=-2)
    tenant_id: Mapped[UUID] = tenant_column()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if isinstance(table := cls.__dict__.get("__table__"), Table):
            add_tenant_keys(table)


class Versioned:
    """Counts its saves, so that an edit based on an older reading can be refused."""

    version: Mapped[int] = mapped_column(default=1, sort_order=1)
    created_at: Mapped[datetime] = mapped_column(MOMENT, default=clock.now, sort_order=1)
    updated_at: Mapped[datetime] = mapped_column(MOMENT, default=clock.now, sort_order=1)


class Extensible:
    """A tenant can add fields to it."""

    custom: Mapped[dict[str, Any]] = mapped_column(JSONB, default=dict, server_default="{}", sort_order=1)


class Record(Versioned, TenantRow):
    __abstract__ = True


class MasterRecord(Record):
    """Deleting only marks it, because documents and the audit log go on pointing at it."""

    __abstract__ = True

    deleted_at: Mapped[datetime | None] = mapped_column(MOMENT, sort_order=1)


@event.listens_for(session_factory, "before_flush")
def _give_keys(current: Session, *_: Any) -> None:
    """Rows that already have theirs are inserted together."""
    for row in current.new:
        if isinstance(row, TenantRow) and row.id is None:
            row.id = uuid4()


@event.listens_for(session_factory, "before_flush")
def _count_saves(current: Session, *_: Any) -> None:
    for row in current.dirty:
        if hasattr(row, "version") and current.is_modified(row):
            row.version += 1
            row.updated_at = clock.now()


# Kept by a trigger. It holds keys and nothing else, to tell another tenant's record from an unknown one.
record_directory = Table(
    "record_directory",
    Base.metadata,
    Column("table_name", String(63), primary_key=True),
    Column("record_id", String(36), primary_key=True),
)
