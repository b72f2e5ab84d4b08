"""Closing an approved request or order, when what remains of it is no longer expected."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select

from app.flows.approvals import history
from app.flows.approvals.approvable import APPROVED, PENDING, Document
from app.flows.approvals.approvals import may_take_back, require_status
from app.flows.documents.base import DOCUMENT_TYPES
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict, Forbidden
from app.foundation.core.i18n import _, _l
from app.foundation.crud.resource import Action


def require_not_closed(document: Any) -> None:
    if document.closed_at:
        raise Conflict(_("%(number)s is closed.", number=document.number))


def _pending_followers(document: Document) -> list[str]:
    """Drafts need not wait: each is checked against the closed order when it is submitted."""
    return [
        number
        for kind in DOCUMENT_TYPES[document.type_key].followers()
        for number in session.scalars(
            select(kind.model.number).where(kind.source_column() == document.id, kind.model.status == PENDING)
        )
    ]


def close(actor: Actor, document: Any, undecided: Sequence[str] = ()) -> None:
    """`undecided` numbers any other documents that must be decided first."""
    if not may_take_back(actor, document):
        raise Forbidden(_("Only its requester can take this document back."))
    require_status(document, APPROVED)
    require_not_closed(document)
    if waiting := sorted([*undecided, *_pending_followers(document)]):
        raise Conflict(
            _("%(numbers)s must be approved, rejected or cancelled first.", numbers=", ".join(waiting))
        )
    for line in document.lines:
        if getattr(line, "billed_quantity", 0) > getattr(line, "received_quantity", 0):
            raise Conflict(
                _(
                    "More of “%(item)s” is billed than received. Receive it, or record a credit.",
                    item=line.description,
                )
            )
    document.closed_at = clock.now()
    history.note(document, "close", actor)


CLOSE = Action(
    "close",
    _l("Close"),
    close,
    done=_l("Closed. What remained of it is no longer expected."),
    permission="submit",
    offered=lambda actor, one: (
        one.is_final
        and not one.closed_at
        and any(line.remaining for line in one.lines)
        and may_take_back(actor, one)
    ),
    confirm=_l("Close this? What remains of it is given up, and this cannot be undone."),
)
