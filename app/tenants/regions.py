"""Indonesia's provinces, and its regencies and cities, by their Kemendagri codes."""

import functools

from lokal import wilayah


@functools.cache
def provinces() -> dict[str, str]:
    return {region.code: region.name for region in wilayah.list_wilayah()}


@functools.cache
def cities() -> dict[str, str]:
    return {region.code: region.name for code in provinces() for region in wilayah.list_wilayah(code)}


def timezone_of(province: str | None) -> str:
    code = int(province or 31)
    if code >= 81:
        return "Asia/Jayapura"
    return "Asia/Makassar" if code >= 51 and code not in (61, 62) else "Asia/Jakarta"
