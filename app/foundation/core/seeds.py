"""What every tenant is given when it is created, and again whenever an upgrade changes it."""

import hashlib
from collections.abc import Callable, Sequence
from graphlib import TopologicalSorter
from typing import TypeVar

Seeder = TypeVar("Seeder", bound=Callable[[], None])

_SEEDERS: dict[Callable[[], None], Callable[[], object]] = {}
_NEEDS: dict[Callable[[], None], Sequence[Callable[[], None]]] = {}


def add_seed(
    seeder: Callable[[], None], declared: Callable[[], object], *, after: Sequence[Callable[[], None]] = ()
) -> None:
    """`seeder` adds what the current tenant lacks. It runs again when what `declared` gives has changed."""
    _SEEDERS[seeder], _NEEDS[seeder] = declared, after


def seeds(declared: Callable[[], object]) -> Callable[[Seeder], Seeder]:
    """`add_seed` as a decorator, for an extension."""

    def register(seeder: Seeder) -> Seeder:
        add_seed(seeder, declared)
        return seeder

    return register


def seed_tenant() -> None:
    for seeder in TopologicalSorter(_NEEDS).static_order():
        seeder()


def fingerprint() -> str:
    declared = sorted((seeder.__name__, repr(what())) for seeder, what in _SEEDERS.items())
    return hashlib.sha256(repr(declared).encode()).hexdigest()
