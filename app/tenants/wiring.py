from typing import Any

from app.crud.install import add_menu_entry, install
from app.tenants.resources import BRANCHES, COMPANIES, TENANTS
from app.tenants.settings import SETTINGS
from app.tenants.settings_page import SettingsView


def register(appbuilder: Any) -> None:
    for resource in (TENANTS, COMPANIES, BRANCHES, SETTINGS):
        install(appbuilder, resource)
    appbuilder.add_view_no_menu(SettingsView)
    add_menu_entry(
        appbuilder,
        "SettingsView.edit",
        SETTINGS.plural,
        SETTINGS.icon,
        SETTINGS.module,
        (SETTINGS.key, "read"),
    )
