"""What every tenant is given when it is created, and again whenever an upgrade changes it."""

import hashlib
from collections.abc import Callable
from typing import TypeVar

Seeder = TypeVar("Seeder", bound=Callable[[], None])

_SEEDERS: dict[Callable[[], None], Callable[[], object]] = {}


def seeds(declared: Callable[[], object]) -> Callable[[Seeder], Seeder]:
    """Marks a function that adds what the current tenant lacks. It runs again when `declared` changes."""

    def register(seeder: Seeder) -> Seeder:
        _SEEDERS[seeder] = declared
        return seeder

    return register


def seed_tenant() -> None:
    for seeder in _SEEDERS:
        seeder()


def fingerprint() -> str:
    declared = sorted((seeder.__name__, repr(what())) for seeder, what in _SEEDERS.items())
    return hashlib.sha256(repr(declared).encode()).hexdigest()
