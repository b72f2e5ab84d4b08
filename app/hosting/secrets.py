"""Secrets made on first start, in files that only their owner can read."""

import os
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


def _draft(folder: Path, text: str) -> str:
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.mkdir(mode=0o700, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=folder)
    with os.fdopen(descriptor, "w") as file:
        file.write(text)
        file.flush()
        os.fsync(descriptor)
    if hasattr(os, "chown"):  # so that the server can still read it after root has made it
        os.chown(draft, folder.stat().st_uid, -1)
    return draft


def stored_secret(
    data_dir: Path, name: str, make: Callable[[], str] = lambda: secrets.token_urlsafe(48)
) -> str:
    path = data_dir / "secrets" / name
    if not path.exists():
        draft = _draft(path.parent, make())
        # A link appears whole or not at all, and loses cleanly to another process that starts at once.
        with suppress(FileExistsError):
            os.link(draft, path)
        os.unlink(draft)
    return path.read_text().strip()


def replace_secret(path: Path, text: str) -> None:
    os.replace(_draft(path.parent, text), path)
