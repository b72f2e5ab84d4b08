"""A tenant's chain as a file that can be verified with no database: one JSON object per line."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import IO, Any

from app.foundation.audit import chain, checkpoints
from app.foundation.core.errors import Conflict, Invalid
from app.foundation.core.i18n import _

FORMAT = "paraf-audit-1"
_LONGEST_LINE = 4 * 1024 * 1024


def _line(value: dict[str, Any]) -> bytes:
    def text(one: Any) -> str:
        return one.astimezone(UTC).isoformat() if isinstance(one, datetime) else str(one)

    return json.dumps(value, default=text).encode() + b"\n"


def write(file: IO[bytes]) -> None:
    """Its first line is signed and names the last entry, so nothing can be cut off or changed unnoticed."""
    verdict = checkpoints.verify()
    if verdict.problem:
        raise Conflict(_("Entry %(n)s is bad: %(why)s.", n=verdict.first_bad, why=verdict.problem))
    heading = {"format": FORMAT, "public_key": checkpoints.public_keys()[0]}
    file.write(_line(heading | {"checkpoint": checkpoints.signed(verdict.entries, verdict.link)}))
    for entry in chain.entries_between(0, verdict.entries):
        file.write(_line(dict(entry)))


def _objects(file: IO[bytes]) -> Iterator[Any]:
    """None for a line that cannot be read."""
    while line := file.readline(_LONGEST_LINE):
        try:
            if line.strip():
                yield json.loads(line)
        except (ValueError, RecursionError):
            yield None


def _entries(objects: Iterator[Any]) -> Iterator[dict[str, Any]]:
    for entry in objects:
        try:
            yield {name: entry[name] for name in (*chain.HASHED, "current_hash")} | {
                "created_at": datetime.fromisoformat(entry["created_at"]).astimezone(UTC)
            }
        except (KeyError, TypeError, ValueError, OverflowError):
            yield {"sequence": None}  # reported as missing


def verify(file: IO[bytes], public_key: str) -> chain.Verdict:
    """The key must come from elsewhere than the file: anyone can sign a file with a key of their own."""
    objects = _objects(file)
    heading = next(objects, None)
    if not isinstance(heading, dict) or heading.get("format") != FORMAT:
        raise Invalid(_("This is not an export of Paraf's audit log, or it is no longer in UTF-8."))
    checkpoint = heading.get("checkpoint", {})
    if not checkpoints.is_genuine(checkpoint, [public_key]):
        raise Invalid(_("This export was not signed with that key, or its first line was changed."))
    end = (checkpoint["sequence"], checkpoint["hash"])
    return chain.walk(_entries(objects), end, [end])
