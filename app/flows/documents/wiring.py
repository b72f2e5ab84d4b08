from flask_appbuilder import AppBuilder

from app.flows.documents.verification import VerifyView


def register(appbuilder: AppBuilder) -> None:
    appbuilder.add_view_no_menu(VerifyView)
