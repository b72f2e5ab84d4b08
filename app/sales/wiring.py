from typing import Any

from app.crud.install import install
from app.documents.api import DocumentApi
from app.documents.views import DocumentView
from app.sales import breaches  # noqa: F401 - it adds the rules
from app.sales.customers import CUSTOMERS
from app.sales.invoices import CREDIT_NOTES, INVOICES
from app.sales.orders import DELIVERIES, SALES_ORDERS


def register(appbuilder: Any) -> None:
    install(appbuilder, CUSTOMERS)
    for resource in (SALES_ORDERS, DELIVERIES, INVOICES, CREDIT_NOTES):
        install(appbuilder, resource, DocumentView, DocumentApi)
