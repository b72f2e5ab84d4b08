"""Linking entries by SHA-256, and checking the links."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.dialects.postgresql import insert

from app.audit.models import AuditEntry, AuditHead
from app.core.db import session
from app.core.i18n import _

FIRST_LINK = "0" * 64
# Stored hashes depend on this list. A new column may count only in the entries that have a value for it.
HASHED = (
    "id", "tenant_id", "sequence", "created_at", "user_id", "user_email", "action", "resource_type",
    "resource_id", "resource_label", "old_values", "new_values", "success", "error_message",
    "ip_address", "user_agent", "session_id", "context", "previous_hash",
)  # fmt: skip


def entry_hash(entry: Mapping[Any, Any]) -> str:
    content = {name: entry[name] for name in HASHED}
    content["created_at"] = entry["created_at"].astimezone(UTC).isoformat(timespec="microseconds")
    canonical = json.dumps(content, sort_keys=True, separators=(",", ":"), default=str)
    return hashlib.sha256(canonical.encode()).hexdigest()


def append(entries: list[dict[str, Any]]) -> None:
    """Adds entries to the current tenant's chain, which stays locked until the transaction ends."""
    sequence, link = session.execute(
        insert(AuditHead)
        .values(sequence=0, current_hash=FIRST_LINK)
        .on_conflict_do_update(index_elements=["tenant_id"], set_={"sequence": AuditHead.sequence})
        .returning(AuditHead.sequence, AuditHead.current_hash)
    ).one()
    for entry in entries:
        sequence += 1
        entry.update(sequence=sequence, previous_hash=link)
        entry["current_hash"] = link = entry_hash(entry)
    session.execute(insert(AuditEntry).execution_options(render_nulls=True), entries)
    session.execute(update(AuditHead).values(sequence=sequence, current_hash=link))


@dataclass(frozen=True)
class Verdict:
    entries: int
    first_bad: int | None = None
    problem: str | None = None


def verify() -> Verdict:
    """Walks the current tenant's chain as it stands now; entries may be added meanwhile."""
    end, end_hash, newest = session.execute(
        select(
            select(AuditHead.sequence).scalar_subquery(),
            select(AuditHead.current_hash).scalar_subquery(),
            select(AuditEntry.sequence).order_by(AuditEntry.sequence.desc()).limit(1).scalar_subquery(),
        )
    ).one()
    entries = session.execute(
        select(AuditEntry.__table__)
        .where(AuditEntry.sequence <= (newest or 0))
        .order_by(AuditEntry.sequence)
        .execution_options(yield_per=2000)
    )
    good, link = 0, FIRST_LINK
    with entries:
        for entry in entries.mappings():
            if problem := _problem_with(entry, good + 1, link, end or 0):
                return Verdict(good, good + 1, problem)
            good, link = good + 1, entry["current_hash"]
    if good < (end or 0):
        return Verdict(good, good + 1, _("it is missing"))
    if good and link != end_hash:
        return Verdict(good - 1, good, _("it was replaced"))
    return Verdict(good)


def _problem_with(entry: Mapping[Any, Any], sequence: int, link: str, end: int) -> str | None:
    if entry["sequence"] != sequence:
        return _("it is missing")
    if entry_hash(entry) != entry["current_hash"]:
        return _("its content was changed")
    if entry["previous_hash"] != link:
        return _("it does not follow from the entry before it")
    if sequence > end:
        return _("it was added outside Paraf")
    return None
