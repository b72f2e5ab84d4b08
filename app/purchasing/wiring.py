from typing import Any

from app.core.i18n import _l
from app.core.permissions import PURCHASING
from app.crud.install import add_menu_entry, install
from app.documents.api import DocumentApi
from app.documents.views import DocumentView
from app.purchasing import breaches  # noqa: F401 - it adds the rules
from app.purchasing.bills import BILLS, CREDITS
from app.purchasing.budgets import BUDGET_LIST
from app.purchasing.orders import PURCHASE_ORDERS
from app.purchasing.receiving import RECEIPTS, RETURNS
from app.purchasing.requests import PURCHASE_REQUESTS
from app.purchasing.restocking import LOW_STOCK, LowStockApi, LowStockView
from app.purchasing.views import OrderView
from app.reports.views import install_reports


def register(appbuilder: Any) -> None:
    install(appbuilder, PURCHASE_REQUESTS, DocumentView, DocumentApi)
    add_menu_entry(
        appbuilder,
        "purchase_orders.to_order",
        _l("To order"),
        "list-check",
        PURCHASING,
        lambda actor: actor.can(PURCHASE_ORDERS.key, "create"),
    )
    install(appbuilder, PURCHASE_ORDERS, OrderView, DocumentApi)
    install(appbuilder, BUDGET_LIST)
    for resource in (RECEIPTS, RETURNS, BILLS, CREDITS):
        install(appbuilder, resource, DocumentView, DocumentApi)
    install_reports(appbuilder, LOW_STOCK, LowStockView, LowStockApi)
