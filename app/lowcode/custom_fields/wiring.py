from flask_appbuilder import AppBuilder

from app.foundation.crud.install import install
from app.lowcode.custom_fields.resource import CUSTOM_FIELDS


def register(appbuilder: AppBuilder) -> None:
    install(appbuilder, CUSTOM_FIELDS)
