"""Turns every failure into a translated page or JSON body that shows nothing of the internals."""

import logging
from collections.abc import Callable
from typing import Any

from flask import Flask, current_app, g, jsonify, make_response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from app.foundation.core.db import is_outage, session
from app.foundation.core.errors import Forbidden, Invalid, NotSignedIn, Refusal, TooLarge
from app.foundation.core.formatting import format_size
from app.foundation.core.i18n import _
from app.foundation.web.application import needs_https
from app.foundation.web.context import is_api_request, note_refusal

log = logging.getLogger(__name__)


def _respond(status: int, message: str, fields: dict[str, str] | None = None) -> ResponseReturnValue:
    if is_api_request() or request.accept_mimetypes.best == "application/json":
        return jsonify(message=message, **({"errors": fields} if fields else {})), status
    # The navigation needs the database, which may be what failed.
    navigable = g.get("sign_in") and not g.get("is_held_back") and status < 500
    layout = "layout/app.html" if navigable else "layout/public.html"
    return render_template("error.html", layout=layout, status=status, message=message), status


def _even_in_an_outage(handle: Callable[[Any], ResponseReturnValue]) -> Callable[[Any], ResponseReturnValue]:
    """A refusal is logged in the database, and its page has the navigation."""

    def guarded(error: Any) -> ResponseReturnValue:
        try:
            return handle(error)
        except Exception as second:
            return _unexpected(second)

    return guarded


def _refused(refusal: Refusal) -> ResponseReturnValue:
    note_refusal(refusal)
    if isinstance(refusal, NotSignedIn) and not is_api_request():
        wanted = request.full_path.rstrip("?") if request.method == "GET" and request.path != "/" else None
        return redirect(url_for("SignInView.login", next=wanted))
    return _respond(refusal.status, str(refusal), refusal.fields)


def _csrf_failed(_error: CSRFError) -> ResponseReturnValue:
    message = _("This form has expired or came from another site. Go back, reload the page and try again.")
    if needs_https() and not request.is_secure:
        message = _("Paraf only accepts sign-ins over HTTPS. Open it with https://, or ask its operator.")
    note_refusal(Refusal(message))
    return _respond(400, message)


def _http_error(error: HTTPException) -> ResponseReturnValue:
    if error.code == 403:
        denied = g.get("denied_permission")
        return _refused(g.actor.refusal(*denied) if denied else Forbidden(_("You may not do this.")))
    if error.code == 413:
        limit = format_size(request.max_content_length or 0)
        return _refused(TooLarge(_("The request is larger than the limit of %(size)s.", size=limit)))
    messages = {
        404: _("There is no page at this address."),
        405: _("This address does not accept that kind of request."),
    }
    return _respond(error.code or 400, messages.get(error.code or 0, _("The request could not be read.")))


def _unexpected(error: Exception) -> ResponseReturnValue:
    session.remove()
    if is_outage(error):
        log.error("%s %s: %s", request.method, request.url_rule, getattr(error, "orig", error))
        response = make_response(_respond(503, _("The database is not answering. Try again in a moment.")))
        response.retry_after = 2
        return response
    log.error("%s %s failed", request.method, request.url_rule, exc_info=error)
    if current_app.testing:
        raise error
    return _respond(500, _("Something went wrong on our side, and nothing was saved. Try again."))


def refuse_unreadable_requests() -> None:
    if limit := getattr(current_app.view_functions.get(request.endpoint or ""), "upload_limit", None):
        request.max_content_length = limit
    if (request.content_length or 0) > (request.max_content_length or 0):
        raise RequestEntityTooLarge
    if "\x00" in request.path or any("\x00" in "".join(values) for values in request.args.listvalues()):
        raise Invalid(_("The address contains a character that is not allowed."))


def handle_errors(application: Flask) -> None:
    application.register_error_handler(Refusal, _even_in_an_outage(_refused))
    application.register_error_handler(CSRFError, _even_in_an_outage(_csrf_failed))
    application.register_error_handler(HTTPException, _even_in_an_outage(_http_error))
    application.register_error_handler(Exception, _unexpected)
