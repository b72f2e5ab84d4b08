from typing import Any
from uuid import UUID

from app.core.actor import Actor
from app.core.errors import Invalid
from app.core.i18n import _, _l
from app.core.permissions import PERSONAL
from app.crud.fields import Choice, Computed, Field, Moment, Money, Reference, Source, Text
from app.crud.resource import Resource
from app.workflow.eligibility import open_for
from app.workflow.models import APPROVAL, CONFIRMATION, REVISION, Task


class Identifier(Field):
    schema = {"type": "string", "format": "uuid"}

    def convert(self, raw: Any, source: Source) -> UUID:
        try:
            return UUID(str(raw))
        except ValueError:
            raise Invalid(_("This is not an id.")) from None


class Tasks(Resource):
    """The caller's open tasks. Their pages are the inbox's."""

    model = Task
    key = "tasks"
    module = PERSONAL
    icon = "inbox"
    name = _l("Task")
    plural = _l("Inbox")
    permissions = ("read",)
    order = ("created_at", "asc")
    search = ("number", "title")
    has_pages = False
    fields = (
        Computed("name", _l("Step")),
        Choice(
            "kind",
            _l("Kind"),
            {APPROVAL: _l("Approval"), CONFIRMATION: _l("Confirmation"), REVISION: _l("Revision")},
            readonly=True,
        ),
        Text("role_code", _l("Role"), readonly=True),
        Text("status", _l("Status"), readonly=True),
        Identifier("document_id", _l("Document"), readonly=True),
        Text("document_type", _l("Document type"), readonly=True),
        Text("number", _l("Number"), readonly=True),
        Text("title", _l("Title"), readonly=True),
        Money("total", _l("Total"), readonly=True),
        Text("currency", _l("Currency"), readonly=True),
        Reference("requester", _l("Requester"), readonly=True),
        Moment("due_at", _l("Due"), readonly=True),
    )

    def visible(self, actor: Actor) -> list[Any]:
        return [open_for(actor)]


TASKS = Tasks()
