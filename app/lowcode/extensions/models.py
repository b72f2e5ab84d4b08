"""The bases of an extension's models. `diagrams/statements.py` creates their columns, and must agree."""

from typing import Any, ClassVar

from sqlalchemy import Index, Text, text
from sqlalchemy.orm import Mapped, declared_attr, relationship

from app.flows.approvals.approvable import Approvable
from app.foundation.core import models
from app.foundation.core.formatting import format_date

LONG_TEXT = Text()


class _Named:
    named_by: ClassVar[tuple[str, ...]] = ()
    own_indexes: ClassVar[tuple[Index, ...]] = ()

    @declared_attr.directive
    def __table_args__(cls) -> tuple[object, ...]:
        return (*getattr(cls, "constraints", tuple)(), *cls.own_indexes)

    def own_name(self) -> str:
        values = (getattr(self, name) for name in self.named_by)
        return " · ".join(str(value) for value in values if value is not None)[:120]


class Record(_Named, models.Extensible, models.MasterRecord):
    __abstract__ = True

    def __str__(self) -> str:
        return self.own_name() or format_date(self.created_at.date())


class Line(_Named, models.Record):
    """Edited with its parent, and frozen with it."""

    __abstract__ = True
    parent_attribute: ClassVar[str]

    position: Mapped[int]

    @property
    def parent_record(self) -> Any:
        return getattr(self, self.parent_attribute)

    @property
    def currency(self) -> str | None:
        return getattr(self.parent_record, "currency", None)

    def __str__(self) -> str:
        return self.own_name() or f"#{self.position}"


class Document(_Named, Approvable):
    __abstract__ = True


def link(target: Any, column: Any, **options: Any) -> Any:
    """The record that a reference column names."""
    return relationship(target, foreign_keys=column, **options)


def link_to_own(model: str, column: str) -> Any:
    return relationship(model, primaryjoin=f"foreign({model}.{column}) == remote({model}.id)")


def lines(model: str, parent: str) -> Any:
    return relationship(
        model,
        foreign_keys=f"{model}.{parent}_id",
        back_populates=parent,
        order_by=f"{model}.position",
        cascade="all, delete-orphan",
    )


def unique(name: str, field: str, *expressions: str, among_live: bool = False) -> Index:
    """Within a tenant. A clash is reported at `field`."""
    live = text("deleted_at IS NULL") if among_live else None
    return Index(
        name, "tenant_id", *map(text, expressions), unique=True, postgresql_where=live, info={"field": field}
    )
