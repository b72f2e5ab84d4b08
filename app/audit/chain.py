"""Linking entries by SHA-256, and checking the links."""

import hashlib
import json
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.dialects.postgresql import insert

from app.audit.models import AuditEntry, AuditHead
from app.core.db import session
from app.core.i18n import _

FIRST_LINK = "0" * 64
Mark = tuple[int, str]  # an entry's number and hash
_START = (0, FIRST_LINK)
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
    link: str = field(default=FIRST_LINK, compare=False)  # the last entry's hash


def entries_between(after: int, last: int) -> Generator[Mapping[Any, Any], None, None]:
    stretch = select(AuditEntry.__table__).where(AuditEntry.sequence > after, AuditEntry.sequence <= last)
    with session.execute(stretch.order_by(AuditEntry.sequence).execution_options(yield_per=2000)) as entries:
        yield from entries.mappings()


def verify(signed: Sequence[Mark] = (), after: Mark | None = None) -> Verdict:
    """Walks the current tenant's chain as it stands now; entries may be added meanwhile."""
    end, end_hash, newest = session.execute(
        select(
            select(AuditHead.sequence).scalar_subquery(),
            select(AuditHead.current_hash).scalar_subquery(),
            select(AuditEntry.sequence).order_by(AuditEntry.sequence.desc()).limit(1).scalar_subquery(),
        )
    ).one()
    start = after if after and after[0] <= min(end or 0, newest or 0) else _START
    with closing(entries_between(start[0], newest or 0)) as entries:
        return walk(entries, (end or 0, end_hash), signed, start)


def walk(
    entries: Iterable[Mapping[Any, Any]], end: Mark, signed: Sequence[Mark], start: Mark = _START
) -> Verdict:
    (good, link), vouched = start, start[0]
    for entry in entries:
        if problem := _problem_with(entry, good + 1, link, end[0]):
            return Verdict(good, good + 1, problem)
        good, link = good + 1, entry["current_hash"]
        if any(sequence == good and stated != link for sequence, stated in signed):
            # The hashes agree with each other, so only the stretch is known, not the entry.
            return Verdict(vouched, vouched + 1, _("it, or one up to entry %(n)s, was rewritten", n=good))
        vouched = good if (good, link) in signed else vouched
    if good < max(sequence for sequence, _link in (end, *signed)):
        return Verdict(good, good + 1, _("it is missing"))
    if good and link != end[1]:
        return Verdict(good - 1, good, _("it was replaced"))
    return Verdict(good, link=link)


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
