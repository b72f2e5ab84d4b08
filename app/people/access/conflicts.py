"""The duties that a tenant starts with apart, as modules declare them. It may delete any of these rules."""

from sqlalchemy import select

from app.foundation.core.db import session
from app.foundation.core.i18n import Label, in_all_languages
from app.foundation.core.permissions import SUBJECTS
from app.people.access.grants import Pair
from app.people.access.holdings import holdings
from app.people.access.models import PermissionRule
from app.people.tenants.settings import configuration

RULES: list[tuple[Pair, Pair, Label]] = []


def add_conflict(first: Pair, second: Pair, reason: Label) -> None:
    if (first, second) not in (rule[:2] for rule in RULES):
        RULES.append((first, second, reason))


def seed_duty_rules() -> None:
    """One that someone already breaks is left out, since it would block every change of access."""
    known = set(session.execute(select(PermissionRule.permission_a, PermissionRule.permission_b)))
    held = [set().union(*(one.pairs for one in theirs)) for theirs in holdings().values()]
    language = configuration().language
    for first, second, reason in RULES:
        slugs = tuple(SUBJECTS[subject].slug(action) for subject, action in (first, second))
        if slugs not in known and not any({first, second} <= pairs for pairs in held):
            session.add(
                PermissionRule(
                    permission_a=slugs[0], permission_b=slugs[1], reason=in_all_languages(reason)[language]
                )
            )
