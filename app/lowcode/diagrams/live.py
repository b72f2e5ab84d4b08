"""The model that the application runs on, or a design, as a diagram."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Boolean, Date, DateTime, Integer, Numeric, String, Uuid

from app.foundation.core.models import Base
from app.foundation.core.permissions import MODULES, PLATFORM
from app.foundation.crud.fields import Lines
from app.foundation.crud.registry import RESOURCES
from app.lowcode.diagrams.design import OWN, Design
from app.lowcode.diagrams.diagram import Column, Diagram, Relation, Table
from app.lowcode.diagrams.statements import sql_type
from app.people.access.fab_tables import NEVER_CREATED

_TYPES = {Uuid: "uuid", Boolean: "boolean", Integer: "integer", DateTime: "timestamptz", Date: "date"}
_BOOKKEEPING = {"tenant_id", "version", "created_at", "updated_at", "deleted_at", "custom"}
_SHOWN_AS = {"ab_user": "users", "ab_role": "roles"}


def _modules() -> dict[str, str]:
    """A table with no screens of its own goes with the first one of its package that has."""
    by_table: dict[str, str] = {}
    by_package: dict[str, str] = {}
    for resource in sorted(
        RESOURCES.values(), key=lambda one: (one.module is PLATFORM, one.module is MODULES[0])
    ):
        lines = (one.line_model for one in resource.fields if isinstance(one, Lines))
        for model in (resource.model, *lines):
            by_table.setdefault(model.__table__.name, resource.module.slug)
            by_package.setdefault(model.__module__.rpartition(".")[0], resource.module.slug)
    for model in (mapper.class_ for mapper in Base.registry.mappers):
        if model.__module__.startswith("app."):
            by_table.setdefault(
                model.__table__.name, by_package.get(model.__module__.rpartition(".")[0], PLATFORM.slug)
            )
    return {table: slug for table, slug in by_table.items() if table not in NEVER_CREATED}


def _type(kind: Any) -> tuple[str, list[str]]:
    if isinstance(kind, Numeric):
        return "decimal", [str(kind.precision), str(kind.scale)]
    if isinstance(kind, String) and kind.length:
        return "varchar", [str(kind.length)]
    plain = "json" if type(kind).__name__ in ("JSONB", "ARRAY") else "text"
    return next((name for known, name in _TYPES.items() if isinstance(kind, known)), plain), []


def _name(table: str) -> str:
    return _SHOWN_AS.get(table, table)


def _relations(table: Any) -> Iterator[Relation]:
    for column in table.columns:
        if target := column.info.get("references"):
            yield Relation(_name(table.name), _name(target), column=column.name, required=not column.nullable)


def live_diagram() -> Diagram:
    """Without the columns that every table has."""
    diagram, order = Diagram("Paraf"), [one.slug for one in MODULES]
    for name, module in sorted(_modules().items(), key=lambda pair: (order.index(pair[1]), pair[0])):
        table = Base.metadata.tables[name]
        columns = [
            Column(
                one.name,
                kind,
                0,
                sizes,
                is_key=one.primary_key,
                is_foreign="references" in one.info,
                required=not one.nullable,
            )
            for one in table.columns
            if one.name not in _BOOKKEEPING
            for kind, sizes in [_type(one.type)]
        ]
        diagram.tables.append(Table(_name(name), 0, columns, group=module))
        diagram.relations += _relations(table)
    return diagram


def of_module(diagram: Diagram, slug: str) -> Diagram:
    tables = [one for one in diagram.tables if one.group == slug]
    names = {one.name for one in tables}
    return Diagram(diagram.title, tables, [one for one in diagram.relations if one.child in names])


def of_design(design: Design) -> Diagram:
    diagram, names = Diagram(design.title), {one.stored: one.name for one in design.entities}
    for entity in design.entities:
        columns = [
            Column(
                one.name,
                "enum" if one.choices else sql_type(one),
                is_foreign=bool(one.target),
                required=one.required,
            )
            for one in entity.slots
        ]
        diagram.tables.append(Table(entity.name, 0, columns, approvable=entity.kind == "document"))
        diagram.relations += (
            Relation(entity.name, names.get(one.target, one.target.replace(OWN, "Paraf: ")), column=one.name)
            for one in entity.slots
            if one.target
        )
    return diagram
