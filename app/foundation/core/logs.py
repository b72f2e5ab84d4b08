"""One JSON object for each line of the log, with the request that it belongs to and without secrets."""

import json
import logging
import re
from datetime import UTC, datetime
from typing import Any

from flask import g, has_request_context

_SECRETS = (
    (re.compile(r"(://[^/\s:@]*:)[^\s@]+@"), r"\1…@"),  # a password in an address
    (re.compile(r"^(DETAIL|CONTEXT): .*", re.MULTILINE), r"\1: …"),  # PostgreSQL quotes the row
    (re.compile(r"(?<![\w.-])(?=[\w.-]*[A-Z])(?=[\w.-]*[0-9])[\w.-]{40,}", re.ASCII), "…"),  # a token
)


def _scrubbed(text: str) -> str:
    for pattern, replacement in _SECRETS:
        text = pattern.sub(replacement, text)
    return text


def _request_facts() -> dict[str, Any]:
    if not has_request_context():
        return {}
    actor = g.get("actor")
    return {
        "request_id": g.get("request_id"),
        **({"tenant": actor.tenant_id, "user": actor.user_id} if actor else {}),
    }


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": _scrubbed(record.getMessage()),
            **_request_facts(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["error"] = _scrubbed(self.formatException(record.exc_info))
        return json.dumps(line, default=str)


def start_logging(level: str) -> None:
    """Libraries stay at warnings: below that, some log their arguments."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("app").setLevel(level.upper())
    logging.getLogger("flask_appbuilder").setLevel(logging.ERROR)  # refusals are in the audit log
    logging.captureWarnings(True)
