from typing import Any

from app.erp.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.erp.tax.rates import TAX_RATES
from app.erp.tax.withholding import WITHHOLDING_RATES
from app.foundation.crud.install import install


def register(appbuilder: Any) -> None:
    for resource in (SUPPLIERS, PRODUCTS, CATEGORIES, TAX_RATES, WITHHOLDING_RATES):
        install(appbuilder, resource)
