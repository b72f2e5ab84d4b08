"""Indonesia's provinces, and its regencies and cities, by their Kemendagri codes."""

import functools
from typing import Any


def _within(*code: str) -> list[Any]:
    from lokal import wilayah  # 3 MB that most processes never need

    return list(wilayah.list_wilayah(*code))


@functools.cache
def provinces() -> dict[str, str]:
    return {region.code: region.name for region in _within()}


@functools.cache
def cities() -> dict[str, str]:
    return {region.code: region.name for code in provinces() for region in _within(code)}


def timezone_of(province: str | None) -> str:
    code = int(province or 31)
    if code >= 81:
        return "Asia/Jayapura"
    return "Asia/Makassar" if code >= 51 and code not in (61, 62) else "Asia/Jakarta"
