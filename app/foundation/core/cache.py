"""Redis, where there is one. Nothing depends on it: when it fails, callers see an empty cache."""

import functools
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from uuid import UUID

from flask import current_app

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 0.25
# After a failure it is left alone for this long, so that requests do not each wait for the timeout.
REST_SECONDS = 5.0


@dataclass
class _Server:
    client: Any
    failed_at: float | None = None


@functools.cache
def _server(url: str) -> _Server:
    from redis import Redis, backoff, retry  # 6 MB that an installation without it can do without

    timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _TIMEOUT_SECONDS)
    return _Server(Redis.from_url(url, retry=retry.Retry(backoff.NoBackoff(), 0), **timeouts))


def _ask(command: Callable[[Any], Any]) -> Any:
    url = current_app.config["PARAF"].redis_url
    server = _server(url) if url else None
    if server is None or (server.failed_at and time.monotonic() < server.failed_at + REST_SECONDS):
        return None
    from redis import RedisError

    try:
        return command(server.client)
    except RedisError as error:
        log.warning("Redis is not answering, so Paraf goes on without it: %s", type(error).__name__)
        server.failed_at = time.monotonic()
        return None


def key(tenant_id: UUID, *parts: object) -> str:
    return ":".join(map(str, ("tenant", tenant_id, *parts)))


def get(name: str) -> bytes | None:
    return _ask(lambda client: client.get(name))


def put(name: str, value: bytes, lifetime: timedelta) -> None:
    _ask(lambda client: client.set(name, value, ex=lifetime))


def count(name: str, lifetime: timedelta) -> int | None:
    """Adds one to a counter that every process shares."""

    def add_one(client: Any) -> int:
        together = client.pipeline()
        together.incr(name)
        together.expire(name, lifetime)
        return together.execute()[0]

    return _ask(add_one)
