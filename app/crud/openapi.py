"""Describing hand-written routes in the form that Flask-AppBuilder reads: YAML in the docstring."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from app.crud.fields import Field
from app.web.context import View

ERROR_RESPONSES = {
    status: {
        "description": description,
        "content": {
            "application/json": {
                "schema": {
                    "type": "object",
                    "properties": {"message": {"type": "string"}, "errors": {"type": "object"}},
                }
            }
        },
    }
    for status, description in {
        "401": "Not signed in",
        "403": "Not allowed",
        "404": "Unknown",
        "409": "Wrong state, or a conflict",
        "413": "Too large",
        "422": "Invalid",
    }.items()
}
ERROR_REFERENCES = {status: {"$ref": f"#/components/responses/{status}"} for status in ERROR_RESPONSES}


def object_of(fields: Sequence[Field]) -> dict[str, Any]:
    schema: dict[str, Any] = {"type": "object", "properties": {f.name: f.describe(True) for f in fields}}
    if required := [field.name for field in fields if field.required and field.default is None]:
        schema["required"] = required
    return schema


def documented(
    summary: str,
    *,
    body: Sequence[Field] = (),
    returns: Mapping[str, Any] | None = None,
    status: int = 200,
    query: Sequence[str] = (),
) -> Callable[[View], View]:
    """Goes above `@expose`, whose address and method it reads."""

    def describe(view: View) -> View:
        address, methods = view._urls[0]  # type: ignore[attr-defined]
        places = [(part.strip("<>"), "path") for part in address.split("/") if part.startswith("<")]
        result = {"schema": {"type": "object", "properties": returns or {}}}
        operation: dict[str, Any] = {
            "summary": summary,
            "parameters": [
                {"in": place, "name": name, "required": place == "path", "schema": {"type": "string"}}
                for name, place in [*places, *((name, "query") for name in query)]
            ],
            "responses": {
                str(status): {"description": "Done", "content": {"application/json": result}},
                **ERROR_REFERENCES,
            },
        }
        if body:
            operation["requestBody"] = {"content": {"application/json": {"schema": object_of(body)}}}
        view.__doc__ = f"{summary}\n---\n{json.dumps({methods[0].lower(): operation})}"
        return view

    return describe
