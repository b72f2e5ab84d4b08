from typing import Any

from app.crud.install import install
from app.documents.api import DocumentApi
from app.documents.views import DocumentView
from app.inventory import checks, opening  # noqa: F401 - they add rules, and listen for new products
from app.inventory.documents import ADJUSTMENTS, TRANSFERS, AdjustmentsView
from app.inventory.reports import STOCK
from app.reports.views import install_reports


def register(appbuilder: Any) -> None:
    install(appbuilder, TRANSFERS, DocumentView, DocumentApi)
    install(appbuilder, ADJUSTMENTS, AdjustmentsView, DocumentApi)
    install_reports(appbuilder, STOCK)
