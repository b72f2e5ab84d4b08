from typing import Any

from flask import Response, g
from flask_appbuilder.api import expose

from app.access import sign_ins
from app.access.authentication import token_for
from app.core.db import session
from app.core.errors import Refusal
from app.core.i18n import _l
from app.crud.api import Api
from app.crud.fields import Choice, Password, Source, Text, parse_values
from app.crud.openapi import documented
from app.web.context import json_body, public

_CREDENTIALS = (
    Text("username", _l("Email"), required=True, length=320),
    Password("password", _l("Password"), length=1000),
    Choice("provider", _l("Provider"), {"db": "db"}, default="db"),
)


class SecurityApi(Api):
    resource_name = openapi_spec_tag = "security"

    def add_apispec_components(self, api_spec: Any) -> None:
        super().add_apispec_components(api_spec)
        api_spec.components.security_scheme(
            "jwt", {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}
        )

    @public
    @documented("Sign in", body=_CREDENTIALS, returns={"access_token": {"type": "string"}})
    @expose("/login", methods=("POST",))
    def login(self) -> Response:
        body = json_body()
        body.pop("refresh", None)  # FAB's clients send it; a token here lasts as long as its sign-in
        values = parse_values(_CREDENTIALS, body, Source())
        outcome = sign_ins.attempt(values["username"], values["password"])
        if isinstance(outcome, Refusal):
            session.commit()
            raise outcome
        return self.response(200, access_token=token_for(outcome))

    @documented("Revoke this token's sign-in")
    @expose("/logout", methods=("POST",))
    def logout(self) -> Response:
        sign_ins.end(g.sign_in)
        return self.response(200, message="OK")
