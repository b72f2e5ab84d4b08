from flask_appbuilder import AppBuilder

from app.foundation.crud.install import install
from app.foundation.mail.outbox import WRITERS
from app.people.signin.account_links import PURPOSE, write
from app.people.signin.api import MeApi
from app.people.signin.consent import CONSENTS, LEGAL_TEXTS
from app.people.signin.consent_views import ConsentView
from app.people.signin.devices import SIGN_INS
from app.people.signin.second_factor_views import SecondFactorView
from app.people.signin.views import AccountView


def register(appbuilder: AppBuilder) -> None:
    for resource in (SIGN_INS, CONSENTS, LEGAL_TEXTS):
        install(appbuilder, resource)
    for view in (AccountView, SecondFactorView, ConsentView):
        appbuilder.add_view_no_menu(view)
    appbuilder.add_api(MeApi)
    WRITERS[PURPOSE] = write
