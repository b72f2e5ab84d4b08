from typing import Any

from app.crud.install import install
from app.workflow import upkeep  # noqa: F401 - declares the jobs
from app.workflow.delegations import DELEGATIONS
from app.workflow.resources import FLOWS, INCIDENTS


def register(appbuilder: Any) -> None:
    install(appbuilder, DELEGATIONS)
    install(appbuilder, FLOWS)
    install(appbuilder, INCIDENTS)
