"""Who may see a document, and with it its attachments, comments and printout."""

from typing import Any

from sqlalchemy import exists, or_, select

from app.core.actor import Actor
from app.core.db import session
from app.core.errors import Forbidden
from app.core.lookup import fetch
from app.crud import records
from app.crud.resource import Resource
from app.workflow.approvable import Document
from app.workflow.history import DECISIONS
from app.workflow.models import DocumentEvent, Task
from app.workflow.reach import reach_of


def is_involved(actor: Actor, document: Document) -> bool:
    """They have a task on it, or decided on it in someone else's name, which took no role of their own."""
    has_task = exists().where(Task.document_id == document.id, reach_of(actor).everything)
    decided = exists().where(
        DocumentEvent.document_id == document.id,
        DocumentEvent.user_id == actor.user_id,
        DocumentEvent.action.in_(DECISIONS),
        DocumentEvent.second_user_id.is_not(None),
    )
    return bool(session.scalar(select(or_(has_task, decided))))


def readable(resource: Resource, actor: Actor, key: object) -> Any:
    """A stand-in needs no permission of their own to see what they are asked to decide."""
    document = fetch(resource.model, key)
    try:
        return records.read(resource, actor, key)
    except Forbidden:
        if not is_involved(actor, document):
            raise
    return document
