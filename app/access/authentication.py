"""Recognising the caller of each request: by bearer token in the API, by cookie everywhere else."""

from uuid import UUID

import flask
from flask import g, request
from flask_babel import refresh
from flask_jwt_extended import create_access_token, decode_token
from flask_jwt_extended.exceptions import JWTExtendedException
from jwt import PyJWTError

from app.access import sign_ins
from app.access.actors import act_as
from app.access.models import SignIn
from app.audit import trail
from app.core import clock
from app.core.i18n import DEFAULT_LANGUAGE, LANGUAGES
from app.web.context import current_actor, is_api_request, is_public_route


def _claims(sign_in: SignIn) -> dict[str, str]:
    return {"tenant": str(sign_in.tenant_id), "sid": str(sign_in.id)}


def token_for(sign_in: SignIn) -> str:
    lifetime = sign_in.expires_at - clock.now()
    return create_access_token(
        str(sign_in.user_id), additional_claims=_claims(sign_in), expires_delta=lifetime
    )


def remember_in_cookie(sign_in: SignIn) -> None:
    flask.session.clear()  # also drops the CSRF token that a stranger could have known
    flask.session.permanent = True
    flask.session.update(sign_in=_claims(sign_in), language=sign_in.user.language)


def _presented_claims() -> dict[str, str]:
    if not is_api_request():
        return flask.session.get("sign_in", {})
    scheme, _space, token = request.headers.get("Authorization", "").partition(" ")
    try:
        return decode_token(token) if scheme == "Bearer" else {}
    except (PyJWTError, JWTExtendedException):
        return {}


def identify() -> None:
    claims = _presented_claims()
    if "sid" in claims and (sign_in := sign_ins.resume(UUID(claims["tenant"]), UUID(claims["sid"]))):
        trail.set_origin(session_id=claims["sid"])
        g.sign_in, g.actor = sign_in, act_as(sign_in.user)
        refresh()


def authenticate() -> None:
    """Runs before every request. A route is closed to strangers unless it is marked public."""
    trail.set_origin(
        channel="api" if is_api_request() else "web",
        ip_address=trail.clipped(request.remote_addr, 45),
        user_agent=request.headers.get("User-Agent"),
    )
    if not is_public_route():
        identify()
        if request.endpoint:
            current_actor()


def note_form_language() -> None:
    if not is_api_request() and request.values.get("typed_in") in LANGUAGES:
        g.typed_in = request.values["typed_in"]
        refresh()


def reader_language() -> str:
    """A form is read in the language that it was shown in: `55.000` must not become 55 after a switch."""
    if typed_in := g.get("typed_in"):
        return typed_in
    if actor := g.get("actor"):
        return actor.language
    if not flask.has_request_context():
        return "en"
    if is_api_request():
        return request.accept_languages.best_match(LANGUAGES, DEFAULT_LANGUAGE)
    return flask.session.get("language", DEFAULT_LANGUAGE)
