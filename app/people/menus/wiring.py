from typing import Any

from flask import current_app

from app.foundation.crud.install import install
from app.people.menus.resource import MENUS, MenusView
from app.people.menus.tree import menu_for


def register(appbuilder: Any) -> None:
    install(appbuilder, MENUS, MenusView)
    current_app.add_template_global(menu_for)
