from typing import Any

from app.foundation.crud.install import install
from app.lowcode.custom_fields.resource import CUSTOM_FIELDS


def register(appbuilder: Any) -> None:
    install(appbuilder, CUSTOM_FIELDS)
