from typing import Any

from app.flows.approvals import instances, versions
from app.flows.onboarding import wizard
from app.flows.onboarding.models import ABANDONED, FINISHED, IN_PROGRESS, Onboarding
from app.foundation.core.actor import Actor
from app.foundation.core.i18n import _l
from app.foundation.core.permissions import PLATFORM
from app.foundation.crud.fields import Computed, Moment, Reference, Status, Text
from app.foundation.crud.resource import Action, Resource
from app.people.signin import account_links


class Onboardings(Resource):
    model = Onboarding
    key = wizard.KEY
    module = PLATFORM
    flow = wizard.FLOW
    icon = "wand-magic-sparkles"
    name = _l("Onboarding")
    plural = _l("Onboarding")
    purpose = _l("Set up a new tenant step by step. You can leave and pick it up again here.")
    add_label = _l("Onboard a tenant")
    permissions = ("read", "create")
    order = ("updated_at", "desc")
    search = ("name",)
    list_template = "onboarding/list.html"
    fields = (
        Computed("name", _l("Tenant"), str, listed=True),
        Status(
            "status",
            _l("Status"),
            {IN_PROGRESS: _l("In progress"), FINISHED: _l("Finished"), ABANDONED: _l("Abandoned")},
            {IN_PROGRESS: "waiting", FINISHED: "good"},
        ),
        Text("form", _l("Step"), readonly=True, shown=False),
        Reference("new_tenant", _l("Tenant"), readonly=True),
        Moment("updated_at", _l("Last changed"), listed=True, readonly=True),
    )
    actions = (
        Action(
            "abandon",
            _l("Abandon"),
            wizard.abandon,
            done=_l("The onboarding was abandoned. Nothing was created."),
            permission="create",
            offered=lambda actor, onboarding: onboarding.status == IN_PROGRESS,
            confirm=_l("Abandon this onboarding? Its answers cannot be used again."),
            style="danger",
        ),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        record.operator_id = actor.user_id

    def after_save(self, actor: Actor, record: Any, adding: bool) -> None:
        instances.start(versions.current_version(self.key), record)

    def revealed(self, record: Any) -> dict[str, str]:
        return account_links.fresh_link(record) if record.status == FINISHED else {}


ONBOARDINGS = Onboardings()
