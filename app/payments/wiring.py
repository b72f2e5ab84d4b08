from typing import Any

from app.crud.install import install
from app.documents.api import DocumentApi
from app.documents.views import DocumentView
from app.payments import breaches, duties  # noqa: F401 - they add their rules
from app.payments.bank_changes import BANK_CHANGES
from app.payments.resources import CUSTOMER_RECEIPTS, PAYMENTS
from app.payments.settling import SettlingView


def register(appbuilder: Any) -> None:
    for resource in (PAYMENTS, CUSTOMER_RECEIPTS):
        install(appbuilder, resource, SettlingView, DocumentApi)
    install(appbuilder, BANK_CHANGES, DocumentView, DocumentApi)
