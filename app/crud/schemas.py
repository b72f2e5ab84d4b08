"""Marshmallow schemas made from a declaration, for API output and the OpenAPI description."""

from collections.abc import Sequence
from typing import Any

from marshmallow import Schema, fields, post_dump

from app.crud.fields import Field
from app.crud.listing import ResourceInterface
from app.crud.resource import Resource

_SOME_COLUMNS = "Selection"


def _marshmallow_field(field: Field, writing: bool) -> fields.Field[Any]:
    return fields.Function(
        lambda record: field.to_json(field.read(record)),
        lambda raw: raw,
        required=writing and bool(field.required) and field.default is None,
        allow_none=not field.required,
        data_key=field.name,
        metadata=field.describe(writing),
    )


def schema_of(declared: Sequence[Field], name: str, *, writing: bool = False, resource: Resource) -> Schema:
    members: dict[str, Any] = {}
    if not writing:
        members["id"] = fields.Raw()
    members.update({field.attribute: _marshmallow_field(field, writing) for field in declared})
    if hasattr(resource.model, "version") and not name.endswith(".post"):
        members["version"] = fields.Integer(metadata={"description": "Send it back to refuse a lost update"})

    class WithAddedFields(Schema):
        @post_dump(pass_original=True)
        def add(self, dumped: dict[str, Any], record: Any, **_options: Any) -> dict[str, Any]:
            return dumped | {one.name: one.to_json(one.read(record)) for one in resource.added_fields()}

    base = WithAddedFields if resource.is_extensible and name != _SOME_COLUMNS else Schema
    return base.from_dict(members, name=name)(partial=name.endswith(".put"))


class SchemaConverter:
    """Stands in for FAB's converter, which would expose whole related rows."""

    def __init__(self, datamodel: ResourceInterface, _validators: Any) -> None:
        self.resource = datamodel.resource

    def convert(self, columns: Sequence[str], nested: bool = True, parent_schema_name: str = "") -> Schema:
        chosen = [field for field in self.resource.fields if field.name in columns]
        return schema_of(
            chosen, parent_schema_name or _SOME_COLUMNS, writing=not nested, resource=self.resource
        )
