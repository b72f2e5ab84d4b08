"""Flask-AppBuilder's security manager, answering from the request's actor."""

from typing import Any

from flask import g
from flask_appbuilder.security.sqla.manager import SecurityManager

from app.people.access.grants import FAB_PREFIX
from app.people.access.models import User
from app.people.signin.api import SecurityApi
from app.people.signin.views import SignInView


def _signed_in_user(*_credentials: Any) -> User | None:
    return g.sign_in.user if g.get("sign_in") else None


class TenantSecurityManager(SecurityManager):
    user_model = User

    def __init__(self, appbuilder: Any) -> None:
        super().__init__(appbuilder)
        # `authenticate` has already checked the cookie or token, its revocation and its tenant.
        self.lm.session_protection = None
        self.lm.request_loader(_signed_in_user)
        self.lm.user_loader(_signed_in_user)
        self.jwt_manager.user_lookup_loader(_signed_in_user)

    def register_views(self) -> None:
        """FAB's own user, role, group and key routes know nothing of tenants, so none is registered."""
        self.auth_view = self.appbuilder.add_view_no_menu(SignInView)
        self.appbuilder.add_api(SecurityApi)

    def is_item_public(self, permission_name: str, view_name: str) -> bool:
        return False

    def has_access(self, permission_name: str, view_name: str) -> bool:
        """By permission alone: a role's name, "Admin" or any other, gives nothing."""
        actor, permission = g.get("actor"), (view_name, permission_name.removeprefix(FAB_PREFIX))
        if actor is None:
            return False
        if view_name == "OpenApi" or actor.can(*permission):
            return True
        g.denied_permission = permission
        return False
