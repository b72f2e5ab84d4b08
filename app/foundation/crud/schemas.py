"""Marshmallow schemas made from a declaration, for API output and the OpenAPI description."""

from collections.abc import Sequence
from typing import Any

from marshmallow import Schema, fields

from app.foundation.crud.fields import Field
from app.foundation.crud.listing import ResourceInterface
from app.foundation.crud.resource import Resource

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

    readable = [(field.name, field.to_json, field.read) for field in declared]
    own = [one for one in ("id", "version") if one in members]

    class Direct(Schema):
        """Marshmallow describes it. Dumping through its fields takes several times as long."""

        def dump(self, given: Any, *, many: bool | None = None) -> Any:
            added = resource.added_fields() if name != _SOME_COLUMNS else ()
            readers = [*readable, *((field.name, field.to_json, field.read) for field in added)]
            dumped = [
                {key: getattr(record, key) for key in own}
                | {key: to_json(read(record)) for key, to_json, read in readers}
                for record in (given if many else [given])
            ]
            return dumped if many else dumped[0]

    return Direct.from_dict(members, name=name)(partial=name.endswith(".put"))


class SchemaConverter:
    """Stands in for FAB's converter, which would expose whole related rows."""

    def __init__(self, datamodel: ResourceInterface, _validators: Any) -> None:
        self.resource = datamodel.resource

    def convert(self, columns: Sequence[str], nested: bool = True, parent_schema_name: str = "") -> Schema:
        chosen = [field for field in self.resource.fields if field.name in columns]
        return schema_of(
            chosen, parent_schema_name or _SOME_COLUMNS, writing=not nested, resource=self.resource
        )
