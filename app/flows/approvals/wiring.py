from typing import Any

from flask import current_app

from app.flows.approvals import upkeep  # noqa: F401 - declares the jobs
from app.flows.approvals.delegations import DELEGATIONS
from app.flows.approvals.questions import shown_answer
from app.foundation.crud.install import install


def register(appbuilder: Any) -> None:
    install(appbuilder, DELEGATIONS)
    current_app.jinja_env.globals.update(shown_answer=shown_answer)
