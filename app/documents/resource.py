"""The declaration of a document that is approved: a resource that also numbers, freezes and submits."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar

from markupsafe import Markup
from sqlalchemy import and_, or_, select, true
from sqlalchemy.orm import selectinload

from app.core import clock
from app.core.actor import Actor
from app.core.db import session
from app.core.errors import Conflict, invalid_field
from app.core.formatting import format_duration
from app.core.i18n import _, _l
from app.core.numbering import next_in_series
from app.crud import registry
from app.crud.fields import Computed, Field, Reference, Status, badge
from app.crud.resource import Action, Resource
from app.documents.attachments import LIMITS, attachments_of
from app.documents.changes import changes_in_round
from app.documents.comments import may_comment
from app.documents.printout import Printout
from app.tenants.models import Branch, Company
from app.tenants.settings import configuration
from app.workflow import approvals
from app.workflow.approvable import DRAFT, PENDING, STATUS_TONES, STATUSES, Approvable
from app.workflow.kinds import KINDS, Variable
from app.workflow.models import FlowVersion
from app.workflow.progress import progress_of
from app.workflow.rounds import ApprovalFlow

COMMON_VARIABLES = {
    "total": Variable(
        _l("Total"), Decimal, lambda document: document.total, is_money=True, example=Decimal(25_000_000)
    ),
    "currency": Variable(_l("Currency"), str, lambda document: document.currency),
    "title": Variable(_l("Title"), str, lambda document: document.title),
    "company": Variable(_l("Company code"), str, lambda document: document.company.code),
    "branch": Variable(_l("Branch code"), str, lambda document: document.branch.code),
    "round": Variable(
        _l("Round"), Decimal, lambda document: Decimal(document.round), is_whole=True, example=Decimal(1)
    ),
    "auto_approve_limit": Variable(
        _l("Limit for approval without a person"),
        Decimal,
        lambda document: configuration(document.company_id).auto_approve_limit,
        is_money=True,
    ),
}


def usual_branch(actor: Actor) -> Branch | None:
    """Their own, or the oldest. Someone whose roles are limited gets one where those apply."""
    usable = select(Branch).join(Branch.company).where(*registry.usable(Branch), *registry.usable(Company))
    theirs = {
        key for pair, places in actor.limits.items() if pair[1:] == ("create",) for key in places.branches
    }
    first = (Branch.id.not_in(theirs), Branch.id != actor.branch_id, Branch.created_at)
    return session.scalar(usable.order_by(*first).limit(1))


class DocumentStatus(Status):
    def __init__(self) -> None:
        super().__init__("status", _l("Status"), STATUSES, STATUS_TONES)

    def show(self, value: Any, record: Any) -> Markup | str:
        return badge(_("Needs revision"), "attention") if record.is_returned else super().show(value, record)


def _whereabouts(document: Approvable) -> list[dict[str, Any]]:
    return [
        {"step": task.name, "with": task.offered_names, "since": task.created_at}
        for task in document.open_tasks
    ]


class Whereabouts(Computed):
    """With whom a document is, and since when."""

    def __init__(self) -> None:
        super().__init__("waiting_with", _l("Waiting with"), _whereabouts, listed=True, beneath="status")

    def bind(self, model: Any) -> None:
        super().bind(model)
        self.model = model

    def loading(self) -> list[Any]:
        return [selectinload(self.model.open_tasks)]

    def show(self, value: Any, record: Any) -> str:
        places = (
            (
                _("With %(names)s", names=", ".join(place["with"]))
                if place["with"]
                else _("Nobody available"),
                format_duration(clock.now() - place["since"]),
            )
            for place in value
        )
        return Markup("").join(
            Markup('<span class="whereabouts">{} · {}</span>').format(*place) for place in places
        )


@dataclass(frozen=True)
class Caution:
    """Something that an approver should know. It never stops a document."""

    text: str
    about: Any = None  # a record to link to

    def address_for(self, actor: Actor) -> str | None:
        if isinstance(self.about, Approvable) and not actor.can(
            self.about.__tablename__, "read_all", self.about
        ):
            return None
        return registry.address_of(self.about, actor)


class DocumentResource(Resource):
    prefix: ClassVar[str]  # of its numbers
    variables: ClassVar[Mapping[str, Variable]] = {}  # what flows can read, besides the common ones
    permissions = ("read", "read_all", "create", "update", "submit", "approve")
    approver: ClassVar[str | None] = None  # the role in its first flow; None: onboarding chooses the routing
    placed = prints = True
    order = ("created_at", "desc")
    search = ("number", "title")
    show_template = "documents/show.html"
    body_template: ClassVar[str]  # the document itself, on its page and on its tasks' pages
    actions: Sequence[Action] = (
        Action(
            "submit",
            _l("Submit for approval"),
            approvals.submit,
            done=_l("Submitted. It cannot be edited while it awaits approval."),
            permission="submit",
            offered=lambda actor, document: (
                document.status == DRAFT and approvals.may_take_back(actor, document)
            ),
            style="primary",
        ),
        Action(
            "withdraw",
            _l("Withdraw"),
            approvals.withdraw,
            done=_l("Withdrawn. It is a draft again."),
            permission="submit",
            offered=lambda actor, document: (
                document.status == PENDING and approvals.may_take_back(actor, document)
            ),
            confirm=_l("Withdraw this document? It becomes a draft, and approvals so far no longer count."),
        ),
        Action(
            "cancel",
            _l("Cancel document"),
            approvals.cancel,
            done=_l("Cancelled. It keeps its number."),
            permission="submit",
            offered=lambda actor, document: (
                document.status == DRAFT and approvals.may_take_back(actor, document)
            ),
            confirm=_l("Cancel this document? This cannot be undone."),
            style="danger",
        ),
    )

    def __init__(self) -> None:
        super().__init__()
        common = {
            name: one
            for name, one in COMMON_VARIABLES.items()
            if self.model.has_amount or not (one.is_money or name == "currency")
        }
        KINDS[self.key] = ApprovalFlow(
            self.key, self.name, self.model, {**common, **self.variables}, self.approver
        )

    def visible(self, actor: Actor) -> list[Any]:
        own, everyones, approving = (
            actor.where(self.key, one, self.model) for one in ("read", "read_all", "approve")
        )
        criteria = or_(and_(own, self.model.requester_id == actor.user_id), everyones, approving)
        return [] if criteria.compare(true()) else [criteria]

    def shared_by(self, actor: Actor, document: Approvable) -> bool:
        """Whether they may work on it although someone else made it."""
        return actor.can(self.key, "read_all", document)

    def guard(self, actor: Actor, record: Any, action: str) -> None:
        if record.status == PENDING:
            raise Conflict(
                _(
                    "%(number)s awaits approval, so it is frozen. Withdraw it to change it.",
                    number=record.number,
                )
            )
        approvals.require_status(record, DRAFT)

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        if adding:
            settings = configuration(record.branch.company_id)
            record.company, record.company_id = record.branch.company, record.branch.company_id
            record.requester_id, record.currency = actor.user_id, settings.currency
            record.document_date = clock.today(settings.timezone)
        elif record.branch.company_id != record.company_id:
            raise invalid_field(
                "branch",
                _(
                    "Choose a branch of %(company)s, whose number this document has.",
                    company=str(record.company),
                ),
            )
        if not registry.is_usable(record.company):
            raise invalid_field("branch", _("%(name)s is inactive or deleted.", name=str(record.company)))
        record.add_contributors(actor.user_id)
        self.complete(actor, record)
        if adding:
            year = record.document_date.year
            serial = next_in_series(self.prefix, record.company_id, year)
            record.number = f"{self.prefix}-{record.company.code}-{year}-{serial:05}"

    def complete(self, actor: Actor, document: Any) -> None:
        """Checks the content and sets `total`. Runs at each save, and again at submission."""
        raise NotImplementedError

    def before_submit(self, actor: Actor, document: Approvable) -> None:
        for field in self.fields:
            if (
                isinstance(field, Reference)
                and field.name != "requester"
                and (target := field.read(document))
            ):
                field.require_usable(target)
        self.complete(actor, document)

    def before_approval(self, document: Any) -> None:
        """Refuses an approval of what is no longer what was submitted."""

    def unfit_approvers(self, document: Any) -> Collection[int]:
        """Who else may not approve it, besides those whom segregation of duties rules out."""
        return ()

    def after_approval(self, document: Any) -> None:
        """Carries it out. A refusal here stops the flow as an incident, and the decision is kept."""

    def warnings(self, document: Any, version: FlowVersion) -> Iterator[Caution]:
        """The cheapest first: submission only asks whether there is one."""
        if version.published_by_id in document.contributor_ids:
            yield Caution(
                _(
                    "%(name)s had a part in this document, and also published its approval flow.",
                    name=str(version.published_by),
                )
            )

    def printout(self, document: Any) -> Printout:
        raise NotImplementedError

    def snapshot(self, document: Approvable) -> dict[str, Any]:
        content = {field.name: field.to_json(field.read(document)) for field in self.compared_fields()}
        return {**content, "attachments": {str(one.id): one.filename for one in attachments_of(document)}}

    def compared_fields(self) -> list[Field]:
        return [field for field in self.fields if not field.readonly or field.name == "total"]

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        progress = progress_of(actor, record)
        reviews = record.status == PENDING and (progress.own_seats or actor.can(self.key, "read_all", record))
        return {
            "progress": progress,
            "attachments": attachments_of(record),
            "attachment_limits": LIMITS,
            "may_attach": self.can_change(actor, record, "update"),
            "may_comment": may_comment(actor, record),
            "warnings": list(self.warnings(record, progress.version)) if reviews and progress.version else [],
            "changes": changes_in_round(self.compared_fields(), record),
        }
