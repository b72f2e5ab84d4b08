"""Columns that are encrypted at rest with AES-256-GCM.

A stored value is `key id:search digest:nonce and ciphertext`. The digest is keyed, and differs between
tenants and columns; it shows only which rows of one column of one tenant hold the same value.
"""

import base64
import hmac
import json
import os
from typing import Any

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from sqlalchemy import ColumnElement, Text, TypeDecorator, func

from app.foundation.core.db import current_tenant_id
from app.foundation.core.keys import derive, id_of, master_keys

MASK = "••••"
_NONCE_BYTES = 12


class Undecipherable(RuntimeError):
    """The key is missing, or the value was changed or moved in the database."""


def masked(value: str) -> str:
    return MASK + (value[-4:] if len(value) >= 8 else "")


def _context(purpose: str) -> bytes:
    return f"{current_tenant_id()} {purpose}".encode()


def _digest(key: str, purpose: str, text: str) -> str:
    return hmac.digest(derive(key, "search"), _context(purpose) + b"\0" + text.encode(), "sha256")[:16].hex()


def encrypt(purpose: str, text: str) -> str:
    key, nonce = master_keys()[0], os.urandom(_NONCE_BYTES)
    sealed = AESGCM(derive(key, "encryption")).encrypt(nonce, text.encode(), _context(purpose))
    return f"{id_of(key)}:{_digest(key, purpose, text)}:{base64.b64encode(nonce + sealed).decode()}"


def decrypt(purpose: str, stored: str) -> str:
    try:
        key_id, _search, encoded = stored.split(":")
        key, data = {id_of(key): key for key in master_keys()}[key_id], base64.b64decode(encoded)
        cipher = AESGCM(derive(key, "encryption"))
        return cipher.decrypt(data[:_NONCE_BYTES], data[_NONCE_BYTES:], _context(purpose)).decode()
    except (KeyError, ValueError, InvalidTag):
        raise Undecipherable(f"A stored {purpose} cannot be decrypted.") from None


class Encrypted(TypeDecorator[Any]):
    """`purpose` is bound into each value, so it must never change. `length` limits the plain text."""

    impl = Text
    cache_ok = True

    def __init__(self, purpose: str, length: int | None = None, as_json: bool = False) -> None:
        super().__init__()
        self.purpose, self.length, self.as_json = purpose, length, as_json

    def process_bind_param(self, value: Any, dialect: Any) -> str | None:
        return None if value is None else encrypt(self.purpose, json.dumps(value) if self.as_json else value)

    def process_result_value(self, value: Any, dialect: Any) -> Any:
        if value is None:
            return None
        text = decrypt(self.purpose, value)
        return json.loads(text) if self.as_json else text


def holds_exactly(column: Any, text: str) -> ColumnElement[bool]:
    digests = [_digest(key, column.type.purpose, text) for key in master_keys()]
    return func.split_part(column, ":", 2, type_=Text).in_(digests)
