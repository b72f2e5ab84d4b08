from flask_appbuilder import AppBuilder

from app.console.importing.importer import add_importer
from app.erp.importers import master_data
from app.erp.importers.accounts import AccountImporter
from app.erp.importers.balances import OpeningBalances
from app.erp.importers.documents import OpeningStock, RequestLines
from app.erp.ledger.accounts import ACCOUNTS


def register(appbuilder: AppBuilder) -> None:
    """In the order in which a new tenant needs them."""
    master_data.declare()
    add_importer(AccountImporter(ACCOUNTS))
    add_importer(OpeningStock("opening-stock"))
    add_importer(OpeningBalances("opening-balances"))
    add_importer(RequestLines("request-lines"))
