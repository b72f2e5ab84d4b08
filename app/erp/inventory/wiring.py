from typing import Any

from app.erp.inventory import checks, opening  # noqa: F401 - they add rules, and listen for new products
from app.erp.inventory.documents import ADJUSTMENTS, TRANSFERS, AdjustmentsView
from app.erp.inventory.reports import STOCK
from app.flows.documents.api import DocumentApi
from app.flows.documents.views import DocumentView
from app.flows.reports.views import install_reports
from app.foundation.crud.install import install


def register(appbuilder: Any) -> None:
    install(appbuilder, TRANSFERS, DocumentView, DocumentApi)
    install(appbuilder, ADJUSTMENTS, AdjustmentsView, DocumentApi)
    install_reports(appbuilder, STOCK)
