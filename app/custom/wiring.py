from typing import Any

from app.crud.install import install
from app.custom.resource import CUSTOM_FIELDS


def register(appbuilder: Any) -> None:
    install(appbuilder, CUSTOM_FIELDS)
