"""Prometheus metrics. Requests are counted by node; the rest is read from the database when asked for."""

import functools
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from app.foundation.core.db import PLATFORM_ID, enter_tenant, session
from app.foundation.web.observing import request_answered

# The library reads this as it is imported, so it is imported late.
_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 1, 5)
_DUE = "FROM procrastinate_jobs WHERE status = 'todo' AND coalesce(scheduled_at, now()) <= now()"
_GAUGES = {
    "jobs_due": ("Jobs that wait for a worker", f"SELECT count(*) {_DUE}"),
    "jobs_failed": (
        "Jobs that were given up",
        "SELECT count(*) FROM procrastinate_jobs WHERE status = 'failed'",
    ),
    "workers": (
        "Workers heard from in the last minute",
        "SELECT count(*) FROM procrastinate_workers WHERE last_heartbeat > now() - interval '1 minute'",
    ),
    "tenants": ("Active tenants", f"SELECT count(*) FROM tenants WHERE is_active AND id <> '{PLATFORM_ID}'"),
    "database_bytes": ("Size of the database", "SELECT pg_database_size(current_database())"),
}


@contextmanager
def shared_between_processes() -> Iterator[None]:
    with tempfile.TemporaryDirectory(prefix="paraf-metrics-") as folder:
        os.environ.setdefault(_FOLDER, folder)
        yield


@functools.cache
def _instruments() -> tuple[Any, Any, Any]:
    from prometheus_client import CollectorRegistry, Counter, Histogram

    own = CollectorRegistry()
    labels = ["method", "route"]
    return (
        own,
        Counter("paraf_requests", "Requests answered", [*labels, "status"], registry=own),
        Histogram("paraf_request_seconds", "Time to answer", labels, registry=own, buckets=_SECONDS),
    )


def _count(_sender: Any, *, method: str, route: str, status: int, seconds: float) -> None:
    _own, answered, durations = _instruments()
    answered.labels(method, route, status).inc()
    durations.labels(method, route).observe(seconds)


def start_counting() -> None:
    request_answered.connect(_count)


def _from_database() -> dict[str, tuple[str, float]]:
    try:
        enter_tenant(PLATFORM_ID)
        found = {name: (about, session.scalar(text(query))) for name, (about, query) in _GAUGES.items()}
    except DBAPIError:
        session.remove()
        found = {}
    return {"database_up": ("Whether the database answers", bool(found)), **found}


def exposition() -> bytes:
    from prometheus_client import CollectorRegistry, generate_latest, multiprocess
    from prometheus_client.core import GaugeMetricFamily

    class Database:
        def collect(self) -> Iterator[Any]:
            for name, (about, value) in _from_database().items():
                yield GaugeMetricFamily(f"paraf_{name}", about, value)

    registry, of_all_processes = CollectorRegistry(), cast(Any, multiprocess.MultiProcessCollector)
    registry.register(Database())
    registry.register(of_all_processes(None) if _FOLDER in os.environ else _instruments()[0])
    return generate_latest(registry)
