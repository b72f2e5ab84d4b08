from flask_appbuilder import AppBuilder

from app.foundation.crud.install import install
from app.people.users.users import TENANT_USERS, USERS


def register(appbuilder: AppBuilder) -> None:
    install(appbuilder, USERS)
    install(appbuilder, TENANT_USERS)
