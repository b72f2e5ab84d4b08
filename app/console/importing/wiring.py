from flask_appbuilder import AppBuilder

from app.console.importing.resource import IMPORTS
from app.console.importing.uploads import work
from app.console.importing.views import ImportsApi, ImportsView
from app.erp.importers import master_data
from app.erp.importers.accounts import AccountImporter
from app.erp.importers.balances import OpeningBalances
from app.erp.importers.documents import OpeningStock, RequestLines
from app.erp.ledger.accounts import ACCOUNTS
from app.foundation.core.jobs import add_job
from app.foundation.crud.install import install

# In the order in which a new tenant needs them.
master_data.declare()
AccountImporter(ACCOUNTS)
OpeningStock("opening-stock")
OpeningBalances("opening-balances")
RequestLines("request-lines")


def register(appbuilder: AppBuilder) -> None:
    install(appbuilder, IMPORTS, ImportsView, ImportsApi)
    add_job("imports.work", work)
