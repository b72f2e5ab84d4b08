"""An optional limit on each user's requests per minute: shared through Redis, or else per process."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from flask import current_app

from app.foundation.core import cache, clock
from app.foundation.core.actor import Actor
from app.foundation.core.errors import TooManyAttempts
from app.foundation.core.i18n import _


@functools.lru_cache(maxsize=2)
def _counters(minute: int) -> dict[int, Iterator[int]]:
    return defaultdict(lambda: itertools.count(1))


def require_within_rate(actor: Actor) -> None:
    if not (limit := current_app.config["PARAF"].requests_per_minute):
        return
    minute = int(clock.now().timestamp()) // 60
    here = next(_counters(minute)[actor.user_id])
    everywhere = cache.count(
        cache.key(actor.tenant_id, "requests", actor.user_id, minute), timedelta(minutes=2)
    )
    if max(here, everywhere or 0) > limit:
        raise TooManyAttempts(
            _("You have made more than %(n)s requests in a minute. Wait a moment.", n=limit)
        )
