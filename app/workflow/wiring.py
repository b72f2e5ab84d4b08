from typing import Any

from flask import current_app

from app.crud.install import install
from app.workflow import upkeep  # noqa: F401 - declares the jobs
from app.workflow.delegations import DELEGATIONS
from app.workflow.questions import shown_answer


def register(appbuilder: Any) -> None:
    install(appbuilder, DELEGATIONS)
    current_app.jinja_env.globals.update(shown_answer=shown_answer)
