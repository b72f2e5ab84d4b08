import html
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from flask import g
from sqlalchemy import exists, select

from app.flows.approvals import versions
from app.flows.approvals.models import RUNNING, FlowInstance, FlowVersion
from app.flows.bpmn.kinds import KINDS as FLOW_KINDS
from app.flows.documents.base import line_problem
from app.foundation.core.actor import Actor
from app.foundation.core.db import count_rows, serialize_on, session
from app.foundation.core.errors import Conflict, invalid_field
from app.foundation.core.i18n import _, _l, in_all_languages
from app.foundation.core.permissions import ORGANIZATION
from app.foundation.core.spelling import folded
from app.foundation.crud import registry
from app.foundation.crud.custom import KINDS, PREFIX, CustomField, CustomOption
from app.foundation.crud.fields import Choice, Computed, Flag, Lines, Text
from app.foundation.crud.resource import Resource

MOST_FIELDS = 20


def _extensible() -> dict[str, Any]:
    able = (
        one for one in registry.RESOURCES.values() if one.is_extensible and g.actor.has_module_of(one.key)
    )
    return {one.key: one.plural for one in sorted(able, key=lambda one: str(one.plural))}


def _as_name(label: str) -> str:
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    return "_".join(re.findall("[a-z0-9]+", plain.lower()))


def _flows_reading(field: CustomField) -> Iterator[FlowVersion]:
    """Those in use, and older ones that a document is still on."""
    if field.resource not in FLOW_KINDS:
        return
    model = registry.RESOURCES[field.resource].model
    returned = FlowInstance.document_id.in_(
        select(model.id).where(model.is_returned, model.status == "draft")
    )
    carries = exists().where(
        FlowInstance.flow_version_id == FlowVersion.id, (FlowInstance.status == RUNNING) | returned
    )
    for version, is_busy in session.execute(select(FlowVersion, carries).filter_by(kind=field.resource)):
        if PREFIX + field.name in version.definition.words and (is_busy or versions.is_current(version)):
            yield version


def _complete_labels(one: Any) -> None:
    one.label, one.label_en = one.label or one.label_en, one.label_en or one.label


class CustomFields(Resource):
    model = CustomField
    key = "custom_fields"
    module = ORGANIZATION
    icon = "puzzle-piece"
    name = _l("Custom field")
    plural = _l("Custom fields")
    purpose = _l("Add what your documents and master data lack, such as a project. Flows can route on it.")
    add_label = _l("Add field")
    order = ("created_at", "asc")
    search = ("label", "label_en", "name")
    form_template = "erd/custom_field.html"
    fields = (
        Text("label", _l("Label in Indonesian"), listed=True),
        Text("label_en", _l("Label in English"), listed=True, required=False),
        Choice("resource", _l("Added to"), _extensible, listed=True, filtered=True, fixed=True),
        Choice(
            "kind",
            _l("Kind"),
            {key: kind[0] for key, kind in KINDS.items()},
            listed=True,
            fixed=True,
            default="text",
        ),
        Text(
            "name",
            _l("Code"),
            fixed=True,
            required=False,
            shown=False,
            pattern="[a-z0-9_]+",
            pattern_message=_l("Use small letters, digits and underscores."),
        ),
        Computed("variable", _l("Name in flows and the API"), lambda one: PREFIX + one.name),
        Flag(
            "is_required",
            _l("Required"),
            listed=True,
            hint=_l("A document needs it to be submitted or posted."),
        ),
        Flag("is_listed", _l("Show in the list and its filters")),
        Lines(
            "options",
            _l("Options"),
            CustomOption,
            (
                Text("label", _l("Label in Indonesian")),
                Text("label_en", _l("Label in English"), required=False),
                Text(
                    "code",
                    _l("Code, if not the label"),
                    required=False,
                    pattern=r'[^"\\]+',
                    pattern_message=_l("Leave out quotation marks and backslashes."),
                ),
            ),
            required=False,
            section=_l("Options"),
        ),
    )

    def form_fields(self, actor: Actor, record: Any = None) -> list[Any]:
        has_options = record is None or record.kind == "choice"
        return [one for one in super().form_fields(actor, record) if has_options or one.name != "options"]

    def before_write(self, actor: Actor) -> None:
        serialize_on(versions.VARIABLES_LOCK)

    def _check_room(self, record: CustomField) -> None:
        others = (
            select(CustomField)
            .filter_by(resource=record.resource, deleted_at=None)
            .where(CustomField.id.is_distinct_from(record.id))
        )
        if count_rows(others) >= MOST_FIELDS:
            raise Conflict(_("Each kind of record can have %(n)s custom fields at most.", n=MOST_FIELDS))
        namesakes = (
            one
            for one in registry.RESOURCES[record.resource].all_fields()
            if one.shown and one.name != PREFIX + record.name
        )
        taken = {folded(label) for one in namesakes for label in in_all_languages(one.label).values()}
        for name in (name for name in ("label", "label_en") if folded(getattr(record, name)) in taken):
            raise invalid_field(name, _("This is already in use."))

    def _check_options(self, record: CustomField) -> None:
        if bool(record.options) != (record.kind == "choice"):
            raise invalid_field("options", _("A choice needs options, and other kinds have none."))
        codes = []
        for index, option in enumerate(record.options):
            _complete_labels(option)
            option.code = option.code or re.sub(r'["\\]', "", option.label) or str(index)
            if option.code in codes:
                raise line_problem(index, "code", _("This is already in use."), "options")
            codes.append(option.code)
        stored = (
            session.scalars(select(CustomOption.code).filter_by(field_id=record.id)).all()
            if record.id
            else ()
        )
        for code in set(stored) - set(codes):
            for version in _flows_reading(record):
                if f'"{code}"' in html.unescape(version.bpmn + (version.dmn or "")):
                    raise Conflict(
                        _(
                            "%(flow)s uses “%(name)s”. Publish a flow without it first.",
                            flow=str(version),
                            name=code,
                        )
                    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        _complete_labels(record)
        if not record.name:
            stem, taken = (
                _as_name(record.label_en)[:26] or "field",
                set(session.scalars(select(CustomField.name).filter_by(resource=record.resource))),
            )
            record.name = next(
                name
                for name in (stem, *(f"{stem}_{n}" for n in range(2, len(taken) + 3)))
                if name not in taken
            )
        self._check_room(record)
        self._check_options(record)

    def before_delete(self, actor: Actor, record: Any) -> None:
        for version in _flows_reading(record):
            raise Conflict(
                _(
                    "%(flow)s uses “%(name)s”. Publish a flow without it first.",
                    flow=str(version),
                    name=str(record),
                )
            )


CUSTOM_FIELDS = CustomFields()
