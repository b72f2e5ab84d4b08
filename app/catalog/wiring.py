from typing import Any

from app.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.crud.install import install
from app.tax.rates import TAX_RATES


def register(appbuilder: Any) -> None:
    for resource in (SUPPLIERS, PRODUCTS, CATEGORIES, TAX_RATES):
        install(appbuilder, resource)
