from typing import Any

from app.access.models import SodException
from app.access.sod_rules import exception_made
from app.core.i18n import _
from app.crud.install import add_menu_entry, install
from app.governance.api import ReportsApi, ReviewsApi
from app.governance.reports import SUBJECT
from app.governance.reviews import REVIEWS
from app.governance.views import ReportsView, ReviewsView
from app.notices.notify import notify


@exception_made.connect
def _tell_reviewer(exception: SodException) -> None:
    notify(
        [exception.reviewer_id],
        lambda: _("You are asked to check the work of %(name)s", name=str(exception.user)),
        lambda: f"{exception.role_a} + {exception.role_b}: {exception.reason}",
        "/",
    )


def register(appbuilder: Any) -> None:
    install(appbuilder, REVIEWS, ReviewsView, ReviewsApi)
    appbuilder.add_view_no_menu(ReportsView)
    appbuilder.add_api(ReportsApi)
    add_menu_entry(
        appbuilder,
        "ReportsView.index",
        SUBJECT.label,
        "table-list",
        SUBJECT.module,
        lambda actor: actor.can(SUBJECT.key, "read"),
    )
