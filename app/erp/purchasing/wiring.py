from flask_appbuilder import AppBuilder

from app.erp.ledger.breaches import add_rule
from app.erp.ledger.verify import add_check
from app.erp.purchasing.accrual import accruals_agree
from app.erp.purchasing.bills import BILLS, CREDITS
from app.erp.purchasing.breaches import billed_past_closing, over_ordered, passed_budgets, wrong_withholding
from app.erp.purchasing.budgets import BUDGET_LIST
from app.erp.purchasing.orders import PURCHASE_ORDERS
from app.erp.purchasing.receiving import RECEIPTS, RETURNS, arrival_breaches
from app.erp.purchasing.requests import PURCHASE_REQUESTS
from app.erp.purchasing.restocking import LOW_STOCK, LowStockApi, LowStockView
from app.erp.purchasing.views import OrderView
from app.flows.documents.api import DocumentApi
from app.flows.documents.views import DocumentView
from app.flows.reports.views import install_reports
from app.foundation.core.i18n import _l
from app.foundation.core.permissions import PURCHASING
from app.foundation.crud.install import add_menu_entry, install


def register(appbuilder: AppBuilder) -> None:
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
    add_check(accruals_agree)
    add_rule(wrong_withholding)
    add_rule(passed_budgets)
    add_rule(over_ordered)
    add_rule(billed_past_closing)
    add_rule(arrival_breaches)
