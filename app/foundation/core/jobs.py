"""Background jobs. They are queued in the transaction of the change that causes them."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar
from uuid import UUID

import procrastinate
from procrastinate.exceptions import ConnectorException

from app.foundation.core.db import current_tenant_id, is_outage, session

queue = procrastinate.App(connector=procrastinate.PsycopgConnector())
# The worker opens `queue` for async use, and its jobs must still be able to queue others.
_sender = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
Work = TypeVar("Work", bound=Callable[..., None])
_RETRY = procrastinate.RetryStrategy(max_attempts=9, exponential_wait=3)
_NAMES: dict[Callable[..., None], str] = {}


def add_job(name: str, work: Callable[..., None], *, cron: str | None = None) -> None:
    """Lets a function be queued. The name is stored with queued jobs, so it must never change.

    A job opens its own transactions, and may run twice after a crash.
    """
    if work in _NAMES:
        return

    def run(context: procrastinate.JobContext, /, **arguments: Any) -> None:
        arguments.pop("timestamp", None)
        if "tenant_id" in arguments:
            arguments["tenant_id"] = UUID(arguments["tenant_id"])
        with context.additional_context["application"].app_context():
            work(**arguments)

    task: Any = queue.task(name=name, pass_context=True, retry=False if cron else _RETRY)(run)
    if cron:
        queue.periodic(cron=cron)(task)
    _NAMES[work] = name


def job(name: str, *, cron: str | None = None) -> Callable[[Work], Work]:
    """`add_job` as a decorator, for an extension."""

    def declare(work: Work) -> Work:
        add_job(name, work, cron=cron)
        return work

    return declare


def enqueue(work: Callable[..., None], *, at: datetime | None = None, **arguments: str) -> None:
    """Queues a job for the current tenant. Arguments are ids: the queue has no row-level security."""
    connection = session.connection()
    driver = connection.connection.driver_connection
    deferrer = _sender.configure_task(_NAMES[work], connection=driver, schedule_at=at)
    try:
        deferrer.defer(tenant_id=str(current_tenant_id()), **arguments)
    except ConnectorException as error:
        if error.__cause__ and is_outage(error.__cause__):
            connection.invalidate()  # SQLAlchemy has not seen it break, and would try to roll it back
            raise error.__cause__ from None
        raise
