from typing import Any

from flask_appbuilder import AppBuilder

from app.erp.catalog.models import Supplier
from app.erp.filings import books, checks, coretax, form_2307, summaries, waiting
from app.erp.ledger import breaches
from app.erp.modules import LEDGER
from app.erp.roles import (
    READERS_OF_BOOKS,
)
from app.flows.reports.report import Download, Report, Reports, company_field, months_fields, this_month
from app.flows.reports.views import install_reports
from app.foundation.core.i18n import _l
from app.foundation.crud.fields import Month, Reference
from app.people.access.default_roles import grant

KEY = "tax_reports"
_MONTH = Month("month", _l("Month"), required=True, default=this_month)
_INDONESIAN, _PHILIPPINE = company_field(KEY, "ID"), company_field(KEY, "PH")
_CORETAX = {"coretax": Download(_l("Coretax XML"), coretax.export)}
_BOOKS: dict[str, Any] = {
    "general-journal": (_l("General journal"), books.general_journal),
    "general-ledger": (_l("General ledger"), books.general_ledger),
    "sales-journal": (_l("Sales journal"), books.sales_journal),
    "purchase-journal": (_l("Purchase journal"), books.purchase_journal),
    "inventory-book": (_l("Inventory book"), books.inventory_book),
}
TAX_REPORTS = Reports(
    KEY,
    _l("Tax reports"),
    LEDGER,
    "landmark",
    {
        "ppn": Report(
            _l("PPN summary"),
            summaries.ppn_summary,
            (_INDONESIAN, _MONTH),
            purpose=_l("The Coretax file has the month's invoices that have no faktur number yet."),
            country="ID",
            downloads=_CORETAX,
        ),
        "coretax": Report(
            _l("Coretax file"),
            waiting.table,
            (_INDONESIAN, _MONTH),
            purpose=_l("The invoices that wait for a faktur number, and why any is left out of the file."),
            when_empty=_l("No invoice of this month is waiting for a faktur."),
            country="ID",
            downloads=_CORETAX,
        ),
        "vat": Report(_l("VAT summary"), summaries.vat_summary, (_PHILIPPINE, _MONTH), country="PH"),
        "withholding": Report(
            _l("Tax withheld"), summaries.withholding_summary, (company_field(KEY), _MONTH)
        ),
        "form-2307": Report(
            _l("Form 2307"),
            form_2307.table,
            (
                _PHILIPPINE,
                form_2307.Quarter("quarter", _l("Quarter"), required=True),
                Reference("supplier", _l("Supplier"), target=Supplier, lookup="supplier_code"),
            ),
            country="PH",
            downloads={"2307": Download(_l("Print certificates"), form_2307.export)},
        ),
        **{
            name: Report(title, build, (_PHILIPPINE, *months_fields()), country="PH")
            for name, (title, build) in _BOOKS.items()
        },
    },
)


def register(appbuilder: AppBuilder) -> None:
    install_reports(appbuilder, TAX_REPORTS)
    for rule in checks.RULES:
        breaches.add_rule(rule)
    grant(READERS_OF_BOOKS, KEY, "read")
