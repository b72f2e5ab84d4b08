from typing import Any

from flask import Response, g
from flask_appbuilder.api import expose

from app.foundation.core.db import session
from app.foundation.core.errors import NotSignedIn, Refusal
from app.foundation.core.i18n import _, _l
from app.foundation.core.permissions import SUBJECTS
from app.foundation.crud.api import Api
from app.foundation.crud.fields import Choice, Flag, Password, Source, Text, parse_values
from app.foundation.crud.openapi import documented
from app.foundation.web.context import current_actor, json_body, public
from app.people.signin import sign_ins, tokens
from app.people.signin.authentication import bearer_token

_CREDENTIALS = (
    Text("username", _l("Email"), required=True, length=320),
    Password("password", _l("Password"), length=1000),
    Choice("provider", _l("Provider"), {"db": "db"}, default="db"),
    Text("otp", _l("Code"), length=40),
    Flag("refresh", "refresh"),
)
_TOKENS = {"access_token": {"type": "string"}, "refresh_token": {"type": "string"}}


class SecurityApi(Api):
    resource_name = openapi_spec_tag = "security"

    def add_apispec_components(self, api_spec: Any) -> None:
        super().add_apispec_components(api_spec)
        api_spec.components.security_scheme(
            "jwt", {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}
        )

    @public
    @documented("Sign in", body=_CREDENTIALS, returns=_TOKENS)
    @expose("/login", methods=("POST",))
    def login(self) -> Response:
        values = parse_values(_CREDENTIALS, json_body(), Source())
        outcome = sign_ins.attempt(values["username"], values["password"])
        if not isinstance(outcome, Refusal) and outcome.awaits_code:
            missing = _("Give the code from your authenticator app as otp.")
            refusal = (
                sign_ins.complete(outcome, values["otp"])
                if values["otp"]
                else NotSignedIn(missing, {"otp": missing})
            )
            if refusal:
                session.delete(outcome)
                outcome = refusal
        if isinstance(outcome, Refusal):
            session.commit()
            raise outcome
        return self.response(200, **tokens.issue(outcome, refreshable=values["refresh"]))

    @public
    @documented("Swap the refresh token, sent as the bearer token, for two new tokens", returns=_TOKENS)
    @expose("/refresh", methods=("POST",))
    def refresh(self) -> Response:
        outcome = tokens.redeem(bearer_token())
        if isinstance(outcome, Refusal):
            session.commit()
            raise outcome
        return self.response(200, **tokens.issue(outcome, refreshable=True))

    @documented("Revoke this token's sign-in")
    @expose("/logout", methods=("POST",))
    def logout(self) -> Response:
        sign_ins.end(g.sign_in)
        return self.response(200, message="OK")


class MeApi(Api):
    resource_name = openapi_spec_tag = "me"

    @documented("The caller, their organisation and what they may do", returns={"result": {"type": "object"}})
    @expose("/")
    def show(self) -> Response:
        actor, user = current_actor(), g.sign_in.user
        result = {
            **{
                name: getattr(user, name)
                for name in ("id", "email", "full_name", "level", "language", "avatar_url")
            },
            "tenant": {"id": user.tenant_id, "name": user.tenant.name, "slug": user.tenant.slug},
            "roles": sorted(actor.roles),
            "permissions": sorted(SUBJECTS[subject].slug(action) for subject, action in actor.permissions),
        }
        return self.response(200, result=result)
