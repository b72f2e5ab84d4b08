from flask_appbuilder import AppBuilder

from app.erp.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.erp.roles import (
    ACCOUNTANT,
    BUYER,
    CLERK,
    KEEP,
    ONLOOKERS,
    SELLER,
    WAREHOUSE,
)
from app.erp.tax.rates import SHIPPED_RATES, TAX_RATES, seed_tax_rates
from app.erp.tax.withholding import SHIPPED, WITHHOLDING_RATES, seed_withholding_rates
from app.foundation.core.seeds import add_seed
from app.foundation.crud.install import install
from app.people.access.default_roles import COMPANY_ADMIN, REQUESTER, grant


def _share_permissions() -> None:
    grant([*ONLOOKERS, REQUESTER, WAREHOUSE], "suppliers categories products", "read")
    grant([SELLER], "categories products", "read")
    grant([WAREHOUSE], "products", "create update")
    grant([BUYER, CLERK, COMPANY_ADMIN], "suppliers categories products", KEEP)
    grant([*ONLOOKERS, REQUESTER, BUYER, WAREHOUSE, SELLER, CLERK], "tax_rates", "read")
    grant(ONLOOKERS, "withholding_rates", "read")
    grant([ACCOUNTANT, COMPANY_ADMIN], "tax_rates withholding_rates", KEEP)


def register(appbuilder: AppBuilder) -> None:
    for resource in (SUPPLIERS, PRODUCTS, CATEGORIES, TAX_RATES, WITHHOLDING_RATES):
        install(appbuilder, resource)
    add_seed(seed_tax_rates, lambda: SHIPPED_RATES)
    add_seed(seed_withholding_rates, lambda: SHIPPED)
    _share_permissions()
