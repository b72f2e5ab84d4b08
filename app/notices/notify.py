from collections.abc import Callable, Iterable

from app.core.db import session
from app.core.i18n import in_all_languages
from app.notices.models import Notification

Wording = Callable[[], str]


def notify(user_ids: Iterable[int], title: Wording, body: Wording, link: str) -> None:
    """Worded in every language now, because the reader can switch later."""
    if recipients := sorted(set(user_ids)):
        titles, bodies = in_all_languages(title), in_all_languages(body)
        session.add_all(Notification(user_id=one, title=titles, body=bodies, link=link) for one in recipients)
