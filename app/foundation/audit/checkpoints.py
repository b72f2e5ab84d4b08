"""Signed statements of where a chain ended. Without the key, a chain cannot be rewritten to match them.

A database superuser could delete them along with the entries, so the newest is also kept as a file.
"""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from flask import current_app
from sqlalchemy import select

from app.foundation.audit import chain
from app.foundation.audit.models import AuditCheckpoint
from app.foundation.core import clock
from app.foundation.core.db import current_tenant_id, serialize_on, session
from app.foundation.core.keys import derive, master_keys

Checkpoint = dict[str, Any]


def _private_keys() -> list[Ed25519PrivateKey]:
    return [Ed25519PrivateKey.from_private_bytes(derive(key, "audit checkpoints")) for key in master_keys()]


def public_keys() -> list[str]:
    """The one that signs now comes first."""
    return [key.public_key().public_bytes_raw().hex() for key in _private_keys()]


def _statement(checkpoint: Mapping[str, Any]) -> bytes:
    return "paraf-audit-1 {tenant_id} {sequence} {hash} {signed_at}".format_map(checkpoint).encode()


def is_genuine(checkpoint: Any, keys: Iterable[str]) -> bool:
    for key in keys:
        with suppress(InvalidSignature, ValueError, KeyError, TypeError):
            public_key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(key))
            public_key.verify(bytes.fromhex(checkpoint["signature"]), _statement(checkpoint))
            return type(checkpoint["sequence"]) is int
    return False


def signed(sequence: int, link: str) -> Checkpoint:
    checkpoint: Checkpoint = {"tenant_id": str(current_tenant_id()), "sequence": sequence, "hash": link}
    checkpoint["signed_at"] = clock.now().isoformat(timespec="seconds")
    return checkpoint | {"signature": _private_keys()[0].sign(_statement(checkpoint)).hex()}


def _file() -> Path:
    return current_app.config["PARAF"].data_dir / "checkpoints" / f"{current_tenant_id()}.json"


def newest() -> list[Checkpoint]:
    """The database's and the file's, if genuine. Each covers the whole chain before it."""
    stored = select(AuditCheckpoint.content).order_by(
        AuditCheckpoint.sequence.desc(), AuditCheckpoint.created_at.desc()
    )
    keys, tenant = public_keys(), str(current_tenant_id())

    def counts(one: Any) -> bool:
        return is_genuine(one, keys) and one["tenant_id"] == tenant

    found = list(filter(counts, session.scalars(stored.limit(3))))
    with suppress(FileNotFoundError, ValueError):
        found += filter(counts, [json.loads(_file().read_text())])
    return found


def _marks(found: Iterable[Checkpoint]) -> list[chain.Mark]:
    return [(one["sequence"], one["hash"]) for one in found]


def verify() -> chain.Verdict:
    return chain.verify(_marks(newest()))


def seal() -> chain.Verdict:
    """Signs the chain's end, unless that would vouch for a chain that has been tampered with."""
    serialize_on("checkpoint")
    found = newest()
    marks = _marks(found)
    verdict = chain.verify(marks, after=min(marks, default=None))  # reads only what follows them
    signed_now = {one["sequence"] for one in found if is_genuine(one, public_keys()[:1])}
    if verdict.entries and not verdict.problem and verdict.entries not in signed_now:
        checkpoint = signed(verdict.entries, verdict.link)
        session.add(AuditCheckpoint(sequence=verdict.entries, content=checkpoint))
        _file().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = _file().with_suffix(f".{uuid4().hex}")
        draft.write_text(json.dumps(checkpoint))
        os.replace(draft, _file())
    return verdict
