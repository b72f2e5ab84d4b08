"""Access reviews: someone keeps or revokes each thing that each person holds, and the record stays."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app.flows.governance.models import CLOSED, KEEP, OPEN, REVOKE, AccessReview, ReviewItem
from app.flows.governance.reports import text_table
from app.foundation.audit import trail
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict, Invalid
from app.foundation.core.formatting import format_moment
from app.foundation.core.i18n import _, _l, in_all_languages
from app.foundation.core.permissions import OVERSIGHT
from app.foundation.crud import records
from app.foundation.crud.fields import Moment, Status, Text
from app.foundation.crud.resource import Resource
from app.foundation.crud.tables import Table
from app.people.access import sod
from app.people.access.assignments import ROLE_ASSIGNMENTS
from app.people.access.authority import has_authority_over, require_authority_over
from app.people.access.holdings import holdings
from app.people.access.models import RoleAssignment
from app.people.access.module_grants import MODULE_GRANTS

DECISIONS = {KEEP: _l("Keep"), REVOKE: _l("Revoke")}


def items_of(review: AccessReview) -> list[ReviewItem]:
    items = select(ReviewItem).filter_by(review_id=review.id).order_by(ReviewItem.position)
    return list(
        session.scalars(items.options(joinedload(ReviewItem.user), joinedload(ReviewItem.decided_by)))
    )


def decide(actor: Actor, key: object, decisions: Mapping[str, Any]) -> AccessReview:
    """By item id, all or none. Revoking takes effect at once, and the last decision closes the review."""
    actor.require(REVIEWS.key, "update")
    review = records.read(REVIEWS, actor, key, lock=True)
    items = {str(item.id): item for item in items_of(review)}
    if not decisions or any(key not in items or one not in (KEEP, REVOKE) for key, one in decisions.items()):
        raise Invalid(_("Choose keep or revoke for at least one item of this review."))
    for item, decision in ((items[key], decision) for key, decision in decisions.items()):
        require_authority_over(actor, item.user)
        if item.decision:
            raise Conflict(
                _(
                    "%(name)s has already decided on %(item)s.",
                    name=str(item.decided_by),
                    item=str(item),
                )
            )
        item.decision, item.decided_by_id, item.decided_at = decision, actor.user_id, clock.now()
        trail.record(
            "review", review, new={"user": item.user.email, "access": item.name, "decision": decision}
        )
        if decision == REVOKE:
            _revoke(actor, item)
    _close_if_done(review, list(items.values()))
    session.flush()
    return review


def _revoke(actor: Actor, item: ReviewItem) -> None:
    """As they hold it now: it may have been taken away and given again since the review began."""
    resource: Resource = ROLE_ASSIGNMENTS if item.assignment else MODULE_GRANTS
    same = (
        {name: getattr(item.assignment, name) for name in ("role_id", "company_id", "branch_id")}
        if item.assignment
        else {"module": item.grant and item.grant.module}
    )
    held = select(resource.model.id).filter_by(user_id=item.user_id, deleted_at=None, **same)
    for key in session.scalars(held).all():
        records.delete(resource, actor, key)


def _close_if_done(review: AccessReview, items: list[ReviewItem]) -> None:
    if all(item.decision for item in items):
        review.status, review.closed_at = CLOSED, clock.now()


def evidence(actor: Actor, review: AccessReview) -> Table:
    rows = [
        (
            item.user,
            item.user.email,
            item.name,
            DECISIONS.get(item.decision or ""),
            item.decided_by and item.decided_by.email,
            item.decided_at and format_moment(item.decided_at, actor.timezone),
        )
        for item in items_of(review)
    ]
    columns = {
        "name": _l("User"),
        "email": _l("Email"),
        "access": _l("Role"),
        "decision": _l("Decision"),
        "by": _l("By"),
        "time": _l("Time"),
    }
    return text_table(columns, rows)


class Reviews(Resource):
    model = AccessReview
    key = "access_reviews"
    module = OVERSIGHT
    icon = "user-check"
    name = _l("Access review")
    plural = _l("Access reviews")
    purpose = _l("Go through every role and grant, keep or revoke each, and export the evidence.")
    add_label = _l("Start a review")
    permissions = ("read", "create", "update")
    order = ("created_at", "desc")
    search = ("title",)
    show_template = "governance/review.html"
    fields = (
        Text("title", _l("Title"), listed=True, wide=True),
        Status(
            "status",
            _l("Status"),
            {OPEN: _l("Open"), CLOSED: _l("Closed")},
            {OPEN: "waiting", CLOSED: "good"},
        ),
        Moment("created_at", _l("Started"), listed=True, readonly=True),
        Moment("closed_at", _l("Ended"), listed=True, readonly=True),
    )

    def before_write(self, actor: Actor) -> None:
        sod.lock_access()

    def guard(self, actor: Actor, record: Any, action: str) -> None:
        if record.status == CLOSED:
            raise Conflict(_("A closed review cannot be changed."))

    def after_save(self, actor: Actor, record: Any, adding: bool) -> None:
        if not adding:
            return
        items: list[ReviewItem] = []
        for user, held in sorted(holdings().items(), key=lambda pair: (pair[0].full_name, pair[0].id)):
            for one in (one for one in held if one.record):
                source = {"assignment" if isinstance(one.record, RoleAssignment) else "grant": one.record}
                names = in_all_languages(one.name.__str__)
                items.append(
                    ReviewItem(review_id=record.id, position=len(items), user=user, names=names, **source)
                )
        session.add_all(items)
        _close_if_done(record, items)

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        items = items_of(record)
        theirs = [one for one in items if not one.decision and has_authority_over(actor, one.user)]
        return {
            "items": items,
            "decisions": DECISIONS,
            "theirs": theirs if actor.can(self.key, "update") else [],
        }


REVIEWS = Reviews()
