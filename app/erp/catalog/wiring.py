from flask_appbuilder import AppBuilder

from app.erp.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.erp.tax.rates import SHIPPED_RATES, TAX_RATES, seed_tax_rates
from app.erp.tax.withholding import SHIPPED, WITHHOLDING_RATES, seed_withholding_rates
from app.foundation.core.seeds import add_seed
from app.foundation.crud.install import install


def register(appbuilder: AppBuilder) -> None:
    for resource in (SUPPLIERS, PRODUCTS, CATEGORIES, TAX_RATES, WITHHOLDING_RATES):
        install(appbuilder, resource)
    add_seed(seed_tax_rates, lambda: SHIPPED_RATES)
    add_seed(seed_withholding_rates, lambda: SHIPPED)
