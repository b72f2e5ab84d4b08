from typing import Any

from app.crud.install import install
from app.studio.api import DraftsApi, FlowsApi
from app.studio.drafts import DRAFTS
from app.studio.flows import FLOWS
from app.studio.incidents import INCIDENTS
from app.studio.runs import RUNS
from app.studio.views import DraftsView, FlowsView, RunsView


def register(appbuilder: Any) -> None:
    install(appbuilder, DRAFTS, DraftsView, DraftsApi)
    install(appbuilder, FLOWS, FlowsView, FlowsApi)
    install(appbuilder, RUNS, RunsView)
    install(appbuilder, INCIDENTS)
