from flask_appbuilder import AppBuilder

from app.erp.ledger.breaches import add_rule
from app.erp.payments.bank_changes import BANK_CHANGES
from app.erp.payments.breaches import taken_back
from app.erp.payments.duties import RULES, seed_duty_rules
from app.erp.payments.resources import CUSTOMER_RECEIPTS, PAYMENTS
from app.erp.payments.settling import SettlingView
from app.flows.documents.api import DocumentApi
from app.flows.documents.views import DocumentView
from app.foundation.core.seeds import add_seed
from app.foundation.crud.install import install


def register(appbuilder: AppBuilder) -> None:
    for resource in (PAYMENTS, CUSTOMER_RECEIPTS):
        install(appbuilder, resource, SettlingView, DocumentApi)
    install(appbuilder, BANK_CHANGES, DocumentView, DocumentApi)
    add_rule(taken_back)
    add_seed(seed_duty_rules, lambda: [rule[:2] for rule in RULES])
