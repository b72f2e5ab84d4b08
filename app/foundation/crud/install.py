"""Registering resources and other pages with Flask-AppBuilder."""

from collections.abc import Callable
from typing import Any

from flask import g

from app.foundation.core.actor import Actor
from app.foundation.core.catalogue import CATALOGUE
from app.foundation.core.i18n import Label
from app.foundation.core.permissions import MODULES, Module
from app.foundation.crud.api import ResourceApi, action_route
from app.foundation.crud.resource import Resource
from app.foundation.crud.views import ResourceView


def add_menu_groups(appbuilder: Any) -> None:
    """One for each module, in their order."""
    menu, order = appbuilder.menu, [module.slug for module in MODULES]
    for module in MODULES:
        if not menu.find(module.slug):
            menu.add_category(module.slug, label=module.label)
    menu.menu.sort(key=lambda group: order.index(group.name))


def add_menu_entry(
    appbuilder: Any,
    endpoint: str,
    label: Label,
    icon: str,
    module: Module,
    shown: Callable[[Actor], bool] = lambda actor: True,
) -> None:
    """Adds to the standard menu, which each tenant's own starts from."""
    appbuilder.add_link(
        endpoint,
        href=endpoint,
        label=label,
        icon=icon,
        category=module.slug,
        category_label=module.label,
        cond=lambda: shown(g.actor),
    )


def add_resource_entry(appbuilder: Any, resource: Resource, endpoint: str) -> None:
    add_menu_entry(
        appbuilder,
        endpoint,
        resource.plural,
        resource.icon,
        resource.module,
        lambda actor: resource.offered_to(actor, "read"),
    )


def install(
    appbuilder: Any,
    resource: Resource,
    view: type[ResourceView] = ResourceView,
    api: type[ResourceApi] = ResourceApi,
) -> None:
    """Enters a resource in the catalogue, and gives it its pages, API and menu entry.

    Pass a subclass of `view` or `api` to add routes.
    """
    CATALOGUE.add(resource)
    name = resource.key.title().replace("_", "")
    routes = {action.method_name: action_route(action) for action in resource.actions}
    appbuilder.add_api(type(f"{name}Api", (api,), {"resource": resource, **routes}))
    if not resource.has_pages:
        return
    appbuilder.add_view_no_menu(type(f"{name}View", (view,), {"resource": resource}), endpoint=resource.key)
    if resource.in_menu:
        add_resource_entry(appbuilder, resource, f"{resource.key}.list")
