"""Gives each request an id, and tells the log and the metrics how it went."""

import logging
import re
import secrets
import time
from typing import Any

from blinker import Signal
from flask import Flask, Response, g, request

log = logging.getLogger("app.requests")
request_answered = Signal()
_PLAIN_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")


def _begin() -> None:
    given = request.headers.get("X-Request-ID", "")
    g.request_id, g.began = given if _PLAIN_ID.fullmatch(given) else secrets.token_hex(8), time.perf_counter()


def _end(response: Response) -> Response:
    """By its route and not its path, which may hold a token."""
    response.headers["X-Request-ID"], seconds = g.request_id, time.perf_counter() - g.began
    route = request.url_rule.rule if request.url_rule else "unknown"
    facts: dict[str, Any] = {
        "method": request.method if request.url_rule else "other",
        "route": route,
        "status": response.status_code,
    }
    log.info(
        "request", extra={"facts": {**facts, "ms": round(seconds * 1000, 1), "address": request.remote_addr}}
    )
    request_answered.send(seconds=seconds, **facts)
    return response


def observe_requests(application: Flask) -> None:
    application.before_request(_begin)
    application.after_request(_end)
