from sqlalchemy import Select, func, select
from sqlalchemy.orm import joinedload

from app.core.actor import Actor
from app.core.db import session
from app.workflow.eligibility import open_for
from app.workflow.models import Task


def waiting_count(actor: Actor) -> int:
    return session.scalars(select(func.count()).select_from(Task).where(open_for(actor))).one()


def waiting_for(actor: Actor) -> Select[Task]:
    """The most overdue first."""
    urgent_first = (Task.due_at.nulls_last(), Task.created_at, Task.id)
    return select(Task).where(open_for(actor)).options(joinedload(Task.requester)).order_by(*urgent_first)
