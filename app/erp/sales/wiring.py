from typing import Any

from app.erp.sales import breaches  # noqa: F401 - it adds the rules
from app.erp.sales.customers import CREDIT_LIMITS, CUSTOMERS
from app.erp.sales.invoices import CREDIT_NOTES, INVOICES
from app.erp.sales.orders import DELIVERIES, SALES_ORDERS
from app.flows.documents.api import DocumentApi
from app.flows.documents.views import DocumentView
from app.foundation.core.permissions import declare
from app.foundation.crud.install import install


def register(appbuilder: Any) -> None:
    declare(CREDIT_LIMITS)
    install(appbuilder, CUSTOMERS)
    for resource in (SALES_ORDERS, DELIVERIES, INVOICES, CREDIT_NOTES):
        install(appbuilder, resource, DocumentView, DocumentApi)
