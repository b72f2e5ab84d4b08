"""Rules of the books that earlier versions did not enforce.

What was entered under those versions is history, and stays as it is. A breach that rests on it is
only a warning.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

from app.foundation.core.db import current_tenant_id, session
from app.people.tenants.models import Tenant


@dataclass(frozen=True)
class Breach:
    message: str  # names the document
    since: datetime  # when the oldest record that it rests on was created


# The packages that keep the rules add theirs.
RULES: list[Callable[[], Iterator[Breach]]] = []


def add_rule(rule: Callable[[], Iterator[Breach]]) -> None:
    if rule not in RULES:
        RULES.append(rule)


def failures_and_warnings() -> tuple[list[str], list[str]]:
    enforced = session.get_one(Tenant, current_tenant_id()).book_rules_since
    failures: list[str] = []
    warnings: list[str] = []
    for breach in (breach for rule in RULES for breach in rule()):
        (warnings if enforced and breach.since < enforced else failures).append(breach.message)
    return failures, warnings
