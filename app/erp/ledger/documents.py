"""Documents that post to the books: at a button, or on approval. Either kind is undone by voiding."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, ClassVar

from blinker import Signal

from app.erp.ledger import posting
from app.flows.approvals import history
from app.flows.approvals.approvable import APPROVED, CANCELLED, DRAFT, POSTED, STATUSES, VOIDED, Document
from app.flows.approvals.approvals import require_status
from app.flows.documents.base import BaseDocument
from app.flows.documents.parts import D, Part
from app.flows.documents.resource import DocumentResource
from app.foundation.core.actor import Actor
from app.foundation.core.catalogue import View
from app.foundation.core.i18n import _l
from app.foundation.crud.fields import Text
from app.foundation.crud.resource import Action

VOIDABLE_STATUSES = {**STATUSES, APPROVED: _l("Posted"), VOIDED: _l("Voided")}
REASON = (Text("reason", _l("Reason"), required=True, length=200, wide=True),)

# Sent with a document and the day of its reversal, so that each register undoes its part.
voided = Signal()


def post(actor: Actor, document: Document) -> None:
    resource = POSTING_TYPES[document.type_key]
    actor.require(resource.key, "post", document)
    require_status(document, DRAFT)
    posting.require_open(document.company_id, document.document_date, document.currency)
    resource.before_post(document)
    resource.recheck(actor, document)
    document.add_contributors(actor.user_id)
    document.status = POSTED
    resource.post(document)
    history.note(document, "post", actor)


def cancel(actor: Actor, document: Document) -> None:
    require_status(document, DRAFT)
    document.status = CANCELLED
    history.note(document, "cancel", actor)


def void(actor: Actor, document: Document, reason: str) -> None:
    """On the document's own date if that is still open, or else on the first day that is."""
    resource = POSTING_TYPES[document.type_key]
    actor.require(resource.key, "void", document)
    require_status(document, POSTED, APPROVED)
    day = posting.first_open_day(document.company_id, document.document_date)
    resource.unpost(document)
    document.status = VOIDED
    for entry in posting.entries_of(document):
        posting.reverse(entry, day, reason)
    voided.send(document, day=day)
    history.note(document, "void", actor, comment=reason)


POST = Action(
    "post",
    _l("Post"),
    post,
    done=_l("Posted."),
    permission="post",
    offered=lambda actor, document: document.status == DRAFT,
    style="primary",
)
VOID = Action(
    "void",
    _l("Void"),
    void,
    done=_l("Voided. It stays on record, and its effects are reversed."),
    permission="void",
    offered=lambda actor, document: document.is_final,
    confirm=_l("Its effects on the books and on stock are reversed. This cannot be undone."),
    asks=REASON,
    style="danger",
)


class Posting(Part):
    """Its type's `post` writes the entry, the stock movements and the line in the register."""

    def before_write(self) -> None:
        posting.lock_books()

    def before_deciding(self) -> None:
        posting.lock_books()

    def before_submit(self, document: Document) -> None:
        posting.require_open(document.company_id, document.document_date, document.currency)

    def before_approval(self, document: Document) -> None:
        posting.require_open(document.company_id, document.document_date, document.currency)

    def after_approval(self, document: Document) -> None:
        self.kind.post(document)

    def add_to_page(self, actor: Actor, document: Document, context: dict[str, object]) -> None:
        sees_books = document.status != DRAFT and actor.can(
            "journal_entries", "read", SimpleNamespace(company_id=document.company_id)
        )
        context["entries"] = entries = posting.entries_of(document) if sees_books else []
        context["more_related"] = "ledger/related_entries.html" if entries else None


class PostedDocument(BaseDocument[D]):
    """Posted at a button, with no flow."""

    parts: ClassVar[Sequence[type[Part[Any]]]] = (Posting,)
    permissions = ("read", "create", "update", "post", "void")
    actions: Sequence[Action] = (
        POST,
        Action(
            "cancel",
            _l("Cancel document"),
            cancel,
            done=_l("Cancelled. It keeps its number."),
            offered=lambda actor, document: document.status == DRAFT,
            confirm=_l("Cancel this document? This cannot be undone."),
            style="danger",
        ),
        VOID,
    )


# For a type that is posted on approval.
VOIDABLE_PERMISSIONS = (*DocumentResource.permissions, "void")
VOIDABLE_ACTIONS = (*DocumentResource.actions, VOID)

POSTING_TYPES: View[BaseDocument] = View(
    lambda entry: entry if isinstance(entry, BaseDocument) and entry.has_part(Posting) else None
)
