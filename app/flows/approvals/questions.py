"""The fields that a task asks its approver to fill in."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from app.flows.approvals.models import Task
from app.flows.bpmn.diagram import Question
from app.foundation.core.errors import invalid_field
from app.foundation.core.formatting import format_date, format_number
from app.foundation.core.i18n import _, _l, localized
from app.foundation.core.money import plain
from app.foundation.crud.fields import Choice, Day, Field, Number, Source, Text, parse_values

_PREFIX = "fields."


class _Answers(Field):
    schema = {"type": "object", "description": "Answers to the fields that the task asks for, by name."}


ANSWERS = _Answers("fields", _l("Fields"))


class YesOrNo(Choice):
    """Not a tick box, so that a required answer cannot be given by doing nothing."""

    def options(self) -> dict[str, Any]:
        return {"yes": _("Yes"), "no": _("No")}

    def convert(self, raw: Any, source: Source) -> Any:
        return raw if isinstance(raw, bool) else super().convert(raw, source) == "yes"


def asked_by(task: Task) -> tuple[Question, ...]:
    node = task.instance.flow_version.definition.diagram.nodes.get(task.element_id or "")
    return node.questions if node else ()


def field_of_type(kind: str, name: str, label: str, *, required: bool = False, signed: bool = False) -> Field:
    if kind == "text":
        return Text(name, label, required=required, length=500)
    if kind == "number" and signed:
        return Number(name, label, required=required, signed=True, places=4)
    return {"number": Number, "date": Day, "flag": YesOrNo}[kind](name, label, required=required)


def fields_for(asked: Sequence[Question]) -> list[Field]:
    return [
        field_of_type(one.type, _PREFIX + one.name, localized(one.names), required=one.required)
        for one in asked
    ]


def split_off(raw: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The decision, and the answers: `fields.NAME` from a form, or an object under `fields` from the API."""
    nested = raw.get("fields") or {}
    if not isinstance(nested, dict):
        raise invalid_field("fields", _("This must be an object with a value for each field."))
    given = {name: value for name, value in raw.items() if name.startswith(_PREFIX)}
    rest = {name: value for name, value in raw.items() if name != "fields" and name not in given}
    return rest, given | {_PREFIX + name: value for name, value in nested.items()}


def read_answers(asked: Sequence[Question], given: Mapping[str, Any], source: Source) -> dict[str, Any]:
    values = parse_values(fields_for(asked), given, source)
    return {name.removeprefix(_PREFIX): value for name, value in values.items()}


def to_store(asked: Sequence[Question], answers: Mapping[str, Any]) -> list[dict[str, Any]] | None:
    def as_json(value: Any) -> Any:
        return (
            plain(value) if isinstance(value, Decimal) else str(value) if isinstance(value, date) else value
        )

    return [
        {"name": one.name, "names": one.names, "type": one.type, "value": as_json(answers[one.name])}
        for one in asked
        if answers[one.name] is not None
    ] or None


def stored_value(answer: Mapping[str, Any]) -> Any:
    value = answer["value"]
    if answer["type"] == "date":
        return date.fromisoformat(value)
    return Decimal(value) if answer["type"] == "number" else value


def shown_answer(answer: Mapping[str, Any]) -> str:
    value = stored_value(answer)
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, date):
        return format_date(value)
    return format_number(value) if isinstance(value, Decimal) else value
