"""Tokens that only this installation can have made."""

import hashlib
from typing import Any

from flask import current_app
from itsdangerous import BadData, URLSafeSerializer


def _serializer(purpose: str) -> URLSafeSerializer:
    return URLSafeSerializer(
        current_app.config["SECRET_KEY"], purpose, signer_kwargs={"digest_method": hashlib.sha256}
    )


def sign(purpose: str, *values: str | int) -> str:
    """The values can be read by whoever has the token, but not changed."""
    return _serializer(purpose).dumps(values)


def unsign(purpose: str, token: str) -> list[Any] | None:
    try:
        return _serializer(purpose).loads(token)
    except BadData:
        return None
