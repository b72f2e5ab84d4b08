"""Linking entries by SHA-256, and checking the links."""

import hashlib
import json
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

from sqlalchemy import select, text

from app.foundation.audit.models import AuditEntry, AuditHead
from app.foundation.core.db import current_tenant_id, session
from app.foundation.core.i18n import _

FIRST_LINK = "0" * 64
Mark = tuple[int, str]  # an entry's number and hash
_START = (0, FIRST_LINK)
# Stored hashes depend on this list. A new column may count only in the entries that have a value for it.
HASHED = (
    "id", "tenant_id", "sequence", "created_at", "user_id", "user_email", "action", "resource_type",
    "resource_id", "resource_label", "old_values", "new_values", "success", "error_message",
    "ip_address", "user_agent", "session_id", "context", "previous_hash",
)  # fmt: skip


_TO_COME = "\0"  # no stored text has this character
_BATCH = 2000
_LOCK_HEAD = text("""
    INSERT INTO audit_heads AS head (tenant_id, sequence, current_hash) VALUES (:tenant, 0, :link)
    ON CONFLICT (tenant_id) DO UPDATE SET sequence = head.sequence RETURNING sequence, current_hash
""").execution_options(prepare=True)
_ADD = text("""
    WITH added AS (
        INSERT INTO audit_entries
        SELECT * FROM json_populate_recordset(NULL::audit_entries, CAST(:entries AS json))
    )
    UPDATE audit_heads SET sequence = :sequence, current_hash = :link WHERE tenant_id = :tenant
""").execution_options(prepare=True)
_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=str).encode


def _hashed_text(entry: Mapping[Any, Any]) -> str:
    content = {name: entry[name] for name in HASHED}
    content["created_at"] = entry["created_at"].astimezone(UTC).isoformat(timespec="microseconds")
    return _canonical(content)


def entry_hash(entry: Mapping[Any, Any]) -> str:
    return hashlib.sha256(_hashed_text(entry).encode()).hexdigest()


def draft(entry: Mapping[str, Any]) -> str:
    """The text to be hashed, with gaps for its place in the chain. It is small, and quick to finish."""
    return _hashed_text({**entry, "previous_hash": _TO_COME, "sequence": _TO_COME})


def append(drafts: Sequence[str]) -> None:
    """Adds entries to the current tenant's chain, which stays locked until the transaction ends."""
    tenant, gap, connection = current_tenant_id(), _canonical(_TO_COME), session.connection()
    sequence, link = connection.execute(_LOCK_HEAD, {"tenant": tenant, "link": FIRST_LINK}).one()
    for start in range(0, len(drafts), _BATCH):
        entries = []
        for one in drafts[start : start + _BATCH]:
            first, middle, last = one.split(gap)
            sequence += 1
            entry = f'{first}"{link}"{middle}{sequence}{last}'
            link = hashlib.sha256(entry.encode()).hexdigest()
            entries.append(f'{entry[:-1]},"current_hash":"{link}"}}')
        connection.execute(
            _ADD, {"entries": f"[{','.join(entries)}]", "sequence": sequence, "link": link, "tenant": tenant}
        )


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
