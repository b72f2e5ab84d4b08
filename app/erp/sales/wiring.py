from flask_appbuilder import AppBuilder

from app.erp.inventory.recosting import recosted
from app.erp.ledger.breaches import add_rule
from app.erp.sales.breaches import invoiced_past_closing
from app.erp.sales.costs import correct_lines
from app.erp.sales.customers import CREDIT_LIMITS, CUSTOMERS
from app.erp.sales.invoices import CREDIT_NOTES, INVOICES
from app.erp.sales.orders import DELIVERIES, SALES_ORDERS, sales_breaches
from app.flows.documents.api import DocumentApi
from app.flows.documents.views import DocumentView
from app.foundation.core.permissions import declare
from app.foundation.crud.install import install


def register(appbuilder: AppBuilder) -> None:
    declare(CREDIT_LIMITS)
    install(appbuilder, CUSTOMERS)
    for resource in (SALES_ORDERS, DELIVERIES, INVOICES, CREDIT_NOTES):
        install(appbuilder, resource, DocumentView, DocumentApi)
    add_rule(invoiced_past_closing)
    recosted.connect(correct_lines)
    add_rule(sales_breaches)
