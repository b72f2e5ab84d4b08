"""Whose access a person may change, and what they may hand out."""

from collections.abc import Iterable

from app.foundation.core.actor import Actor, Level
from app.foundation.core.errors import Forbidden
from app.foundation.core.formatting import format_list
from app.foundation.core.i18n import _
from app.foundation.core.permissions import describe_permission, is_guarded
from app.people.access.grants import Pair
from app.people.access.models import User


def has_authority_over(actor: Actor, user: User) -> bool:
    """Only a higher level changes a lower one. The owner, who has nobody above, may also change themself."""
    return actor.level.outranks(user.level) or (actor.level is Level.OWNER and actor.user_id == user.id)


def out_of_reach(user: User) -> Forbidden:
    return Forbidden(_("Only someone of a higher level can change %(name)s's access.", name=str(user)))


def require_authority_over(actor: Actor, user: User) -> None:
    if not has_authority_over(actor, user):
        raise out_of_reach(user)


def beyond(actor: Actor, pairs: Iterable[Pair]) -> list[Pair]:
    """Daily jobs are anyone's to hand out, since segregation of duties lets nobody hold them all."""
    if actor.level is Level.OWNER:
        return []
    return sorted(pair for pair in pairs if is_guarded(*pair) and not actor.can(*pair))


def require_within_own(actor: Actor, pairs: Iterable[Pair]) -> None:
    if lacking := beyond(actor, pairs):
        named = format_list([f"“{describe_permission(*pair)}”" for pair in lacking[:3]])
        raise Forbidden(
            _("You cannot hand out what you do not have yourself: %(names)s. Ask the owner.", names=named)
        )
