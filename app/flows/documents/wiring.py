from typing import Any

from app.flows.documents.verification import VerifyView


def register(appbuilder: Any) -> None:
    appbuilder.add_view_no_menu(VerifyView)
