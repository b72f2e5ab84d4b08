"""The keys that protect stored data. None of them is ever in the database."""

import functools
from pathlib import Path

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from flask import current_app


def key_file() -> Path:
    return current_app.config["PARAF"].data_dir / "secrets/data-keys"


def master_keys() -> list[str]:
    """The newest first. The file is read each time, so that running processes follow a rotation."""
    keys = list(current_app.config["PARAF"].data_keys)
    if not keys and key_file().exists():
        keys = key_file().read_text().split()
    return [*keys, current_app.config["SECRET_KEY"]]


@functools.cache
def derive(master_key: str, purpose: str) -> bytes:
    return HKDF(hashes.SHA256(), 32, salt=None, info=f"paraf {purpose}".encode()).derive(master_key.encode())


def id_of(master_key: str) -> str:
    return derive(master_key, "key id")[:4].hex()
