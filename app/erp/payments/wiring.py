from typing import Any

from app.erp.payments import breaches, duties  # noqa: F401 - they add their rules
from app.erp.payments.bank_changes import BANK_CHANGES
from app.erp.payments.resources import CUSTOMER_RECEIPTS, PAYMENTS
from app.erp.payments.settling import SettlingView
from app.flows.documents.api import DocumentApi
from app.flows.documents.views import DocumentView
from app.foundation.crud.install import install


def register(appbuilder: Any) -> None:
    for resource in (PAYMENTS, CUSTOMER_RECEIPTS):
        install(appbuilder, resource, SettlingView, DocumentApi)
    install(appbuilder, BANK_CHANGES, DocumentView, DocumentApi)
