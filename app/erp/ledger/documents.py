"""Documents that post to the books: at a button, or on approval. Either kind is undone by voiding."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from blinker import Signal

from app.erp.ledger import posting
from app.flows.approvals import history
from app.flows.approvals.approvable import APPROVED, CANCELLED, DRAFT, POSTED, STATUSES, VOIDED, Document
from app.flows.approvals.approvals import require_status
from app.flows.documents.base import BaseDocument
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


class _InTheBooks(BaseDocument):
    def before_write(self, actor: Actor) -> None:
        posting.lock_books()

    def before_post(self, document: Any) -> None:
        """Refuses a draft that events have overtaken."""

    def post(self, document: Any) -> None:
        """Writes its entry, its stock movements and its line in the register."""
        raise NotImplementedError

    def unpost(self, document: Any) -> None:
        """Refuses a voiding that later documents rule out, and undoes what only this kind keeps."""

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        sees_books = record.status != DRAFT and actor.can(
            "journal_entries", "read", SimpleNamespace(company_id=record.company_id)
        )
        entries = posting.entries_of(record) if sees_books else []
        return {
            **super().page_context(actor, record),
            "entries": entries,
            "more_related": "ledger/related_entries.html" if entries else None,
        }


class PostedDocument(_InTheBooks):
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


class ApprovedDocument(_InTheBooks, DocumentResource):
    permissions = (*DocumentResource.permissions, "void")
    actions: Sequence[Action] = (*DocumentResource.actions, VOID)

    def before_deciding(self) -> None:
        posting.lock_books()

    def before_submit(self, actor: Actor, document: Any) -> None:
        posting.require_open(document.company_id, document.document_date, document.currency)
        super().before_submit(actor, document)

    def before_approval(self, document: Any) -> None:
        posting.require_open(document.company_id, document.document_date, document.currency)

    def after_approval(self, document: Any) -> None:
        self.post(document)


POSTING_TYPES: View[_InTheBooks] = View(lambda entry: entry if isinstance(entry, _InTheBooks) else None)
