"""Recognising the caller of each request: by bearer token in the API, by cookie everywhere else."""

import functools
import time
from typing import Any
from uuid import UUID

import flask
from flask import current_app, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from flask_babel import refresh
from flask_jwt_extended import decode_token
from flask_jwt_extended.exceptions import JWTExtendedException
from jwt import PyJWTError

from app.foundation.audit import trail
from app.foundation.core.actor import Level
from app.foundation.core.errors import Forbidden
from app.foundation.core.i18n import DEFAULT_LANGUAGE, LANGUAGES, _
from app.foundation.web.context import current_actor, is_api_request, is_public_route, route_survives_halt
from app.foundation.web.rate_limit import require_within_rate
from app.people.access.actors import act_as
from app.people.access.models import SignIn
from app.people.signin import sign_ins, tokens
from app.people.signin.addressing import names_another_than
from app.people.tenants.standing import halt


def remember_in_cookie(sign_in: SignIn) -> None:
    flask.session.clear()  # also drops the CSRF token that a stranger could have known
    flask.session.permanent = True
    flask.session.update(sign_in=tokens.claims_of(sign_in), language=sign_in.user.language)


def bearer_token() -> str:
    scheme, _space, token = request.headers.get("Authorization", "").partition(" ")
    return token if scheme == "Bearer" else ""


@functools.lru_cache(maxsize=2048)
def _decoded(token: str, _key: object) -> dict[str, Any]:
    return decode_token(token)


def _presented_claims() -> dict[str, Any]:
    if not is_api_request():
        return flask.session.get("sign_in", {})
    try:
        claims = _decoded(bearer_token(), current_app.secret_key)
    except (PyJWTError, JWTExtendedException):
        return {}
    return claims if claims.get("exp", 0) > time.time() else {}


def identify() -> None:
    claims = _presented_claims()
    sign_in = sign_ins.resume(UUID(claims["tenant"]), UUID(claims["sid"])) if "sid" in claims else None
    if sign_in and (not is_api_request() or sign_in.token_hash == tokens.hashed(bearer_token())):
        sign_ins.note_activity(sign_in)
        trail.set_origin(session_id=claims["sid"])
        g.sign_in, g.actor = sign_in, act_as(sign_in.user)
        refresh()


def _page_that_comes_first(sign_in: SignIn) -> str | None:
    if sign_in.awaits_code:
        return "SecondFactorView.code"
    if g.actor.needs_second_factor and sign_in.user.second_factor is None:
        return "SecondFactorView.turn_on"
    return "ConsentView.accept" if sign_in.awaits_consent else None


def _admit_if_halted(sign_in: SignIn) -> ResponseReturnValue | None:
    is_owner = g.actor.level is Level.OWNER
    if is_owner and route_survives_halt():
        return None
    if is_owner and request.method == "GET" and not is_api_request():
        return redirect(url_for("PlanView.show"))
    g.is_held_back = not is_owner
    raise halt(sign_in.user.tenant)


def _admit(sign_in: SignIn) -> ResponseReturnValue | None:
    first = _page_that_comes_first(sign_in)
    g.is_held_back = first is not None
    if names_another_than(sign_in.user.tenant.slug):
        raise Forbidden(_("You are signed in to another organisation than the one that this address names."))
    if request.endpoint in (first, "SignInView.logout", "SecurityApi.logout"):
        return None
    if first is None:
        return _admit_if_halted(sign_in) if g.actor.is_halted else None
    if is_api_request():
        raise Forbidden(
            _("Your organisation requires two-step sign-in. Sign in with a browser to set it up.")
        )
    return redirect(url_for(first, next=request.full_path.rstrip("?") if request.method == "GET" else None))


def authenticate() -> ResponseReturnValue | None:
    """Runs before every request. A route is closed to strangers unless it is marked public."""
    trail.set_origin(
        channel="api" if is_api_request() else "web",
        ip_address=trail.clipped(request.remote_addr, 45),
        user_agent=request.headers.get("User-Agent"),
    )
    if is_public_route():
        return None
    identify()
    if request.endpoint:
        current_actor()
    if not g.get("sign_in"):
        return None
    require_within_rate(g.actor)
    return _admit(g.sign_in)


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
