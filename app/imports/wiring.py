from typing import Any

from app.crud.install import install
from app.imports import master_data
from app.imports.accounts import AccountImporter
from app.imports.balances import OpeningBalances
from app.imports.documents import OpeningStock, RequestLines
from app.imports.resource import IMPORTS
from app.imports.views import ImportsApi, ImportsView
from app.ledger.accounts import ACCOUNTS

# In the order in which a new tenant needs them.
master_data.declare()
AccountImporter(ACCOUNTS)
OpeningStock("opening-stock")
OpeningBalances("opening-balances")
RequestLines("request-lines")


def register(appbuilder: Any) -> None:
    install(appbuilder, IMPORTS, ImportsView, ImportsApi)
