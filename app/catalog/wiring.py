from typing import Any

from app.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.crud.install import install
from app.tax.rates import TAX_RATES
from app.tax.withholding import WITHHOLDING_RATES


def register(appbuilder: Any) -> None:
    for resource in (SUPPLIERS, PRODUCTS, CATEGORIES, TAX_RATES, WITHHOLDING_RATES):
        install(appbuilder, resource)
