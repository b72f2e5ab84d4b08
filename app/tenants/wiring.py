from typing import Any

from app.crud.install import add_resource_entry, install
from app.tenants.resources import BRANCHES, COMPANIES, TENANTS
from app.tenants.settings import SETTINGS
from app.tenants.settings_page import SettingsView


def register(appbuilder: Any) -> None:
    for resource in (TENANTS, COMPANIES, BRANCHES, SETTINGS):
        install(appbuilder, resource)
    appbuilder.add_view_no_menu(SettingsView)
    add_resource_entry(appbuilder, SETTINGS, "SettingsView.edit")
