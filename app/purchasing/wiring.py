from typing import Any

from app.core.i18n import _l
from app.core.permissions import PURCHASING
from app.crud.install import add_menu_entry, install
from app.documents.api import DocumentApi
from app.purchasing.orders import PURCHASE_ORDERS
from app.purchasing.requests import PURCHASE_REQUESTS
from app.purchasing.views import OrderView, PricedView


def register(appbuilder: Any) -> None:
    install(appbuilder, PURCHASE_REQUESTS, PricedView, DocumentApi)
    add_menu_entry(
        appbuilder,
        "purchase_orders.to_order",
        _l("To order"),
        "list-check",
        PURCHASING,
        lambda actor: actor.can(PURCHASE_ORDERS.key, "create"),
    )
    install(appbuilder, PURCHASE_ORDERS, OrderView, DocumentApi)
