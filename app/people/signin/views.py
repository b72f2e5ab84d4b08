"""Signing in, accepting an invitation, and one's own account."""

from typing import Any

import flask
from flask import flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose

from app.foundation.core.db import session
from app.foundation.core.errors import Refusal, invalid_field
from app.foundation.core.i18n import LANGUAGES, _, _l
from app.foundation.core.lookup import fetch
from app.foundation.crud.fields import Choice, Password, Phone, Text
from app.foundation.crud.forms import MENDABLE, Form
from app.foundation.mail.outbox import mail_is_on
from app.foundation.web.context import accepts_upload, even_when_halted, local_path, public
from app.people.access.models import AT_ONCE, DAILY, NEVER, Avatar
from app.people.signin import account_links, avatars, sign_ins
from app.people.signin.authentication import identify, remember_in_cookie
from app.people.signin.passwords import SHORTEST, set_password


class LoginEmail(Text):
    input_type = "email"


_CREDENTIALS = (
    LoginEmail("username", _l("Email"), required=True, length=320, wide=True),
    Password("password", _l("Password"), length=1000, autocomplete="current-password"),
)
NEW_PASSWORD = (
    Password("password", _l("New password"), hint=_l("At least %(n)s characters.", n=SHORTEST)),
    Password("password_again", _l("New password, again")),
)
_PASSWORD_CHANGE = (
    Password("current_password", _l("Current password"), length=1000, autocomplete="current-password"),
    *NEW_PASSWORD,
)
# Not the name: documents' histories show it, so only an admin changes it.
_PROFILE = (
    Phone("phone_number", _l("Phone")),
    Choice(
        "mail_preference",
        _l("Notifications by mail"),
        {AT_ONCE: _l("At once"), DAILY: _l("Daily digest"), NEVER: _l("Off")},
        explained={
            AT_ONCE: _l("A mail for each, with a link to decide."),
            DAILY: _l("One mail at about 07:00, with what you have not read."),
            NEVER: _l("Only in Paraf."),
        },
        required=True,
    ),
)


def confirmed_password(values: dict[str, Any]) -> str:
    if values["password"] != values["password_again"]:
        raise invalid_field("password_again", _("The two passwords differ."))
    return values["password"]


class SignInView(BaseView):
    route_base = ""

    @public
    @expose("/login/", methods=("GET", "POST"))
    def login(self) -> ResponseReturnValue:
        form = Form.posted(_CREDENTIALS)
        if request.method == "POST":
            try:
                values = form.values()
                outcome = sign_ins.attempt(values["username"], values["password"])
            except MENDABLE as refusal:
                outcome = refusal
            if not isinstance(outcome, Refusal):
                remember_in_cookie(outcome)
                return redirect(local_path(request.args.get("next")))
            session.commit()
            form.refuse(outcome)
        return self.render_template("access/login.html", form=form), form.status

    @expose("/logout/", methods=("POST",))
    def logout(self) -> ResponseReturnValue:
        sign_ins.end(g.sign_in)
        flask.session.clear()
        flask.session["language"] = g.actor.language
        return redirect(url_for("SignInView.login"))

    @public
    @expose("/invitation/<token>", methods=("GET", "POST"))
    def invitation(self, token: str) -> ResponseReturnValue:
        user = account_links.linked_user(token)
        chosen = flask.session.get("language_chosen")
        if not chosen:
            flask.session["language"] = user.language
        form = Form.posted(NEW_PASSWORD)
        if request.method == "POST":
            try:
                user = account_links.accept(token, confirmed_password(form.values()))
                user.language = flask.session["language"]
                remember_in_cookie(sign_ins.begin(user))
                return redirect("/")
            except MENDABLE as refusal:
                form.refuse(refusal)
        return self.render_template("access/invitation.html", form=form, user=user), form.status

    @public
    @expose("/forgot/", methods=("GET", "POST"))
    def forgot(self) -> ResponseReturnValue:
        form = Form.posted(_CREDENTIALS[:1])
        if request.method == "POST" and mail_is_on():
            try:
                account_links.request_reset(form.values()["username"])
                flash(_("If that address has an account, a link is on its way to it."), "success")
                return redirect(url_for("SignInView.login"))
            except MENDABLE as refusal:
                form.refuse(refusal)
        return self.render_template("access/forgot.html", form=form), form.status

    @public
    @expose("/language", methods=("POST",))
    def language(self) -> ResponseReturnValue:
        identify()
        if (code := request.form.get("language")) in LANGUAGES:
            flask.session.update(language=code, language_chosen=True)
            if g.get("sign_in"):
                g.sign_in.user.language = code
        return redirect(local_path(request.form.get("next")))


class AccountView(BaseView):
    route_base = "/account"

    def page(self, profile: Form | None = None, password: Form | None = None) -> ResponseReturnValue:
        profile = profile or Form.of_record(_PROFILE, g.sign_in.user)
        password = password or Form.showing(_PASSWORD_CHANGE, {})
        page = self.render_template(
            "access/account.html", profile=profile, password=password, photo_limit=avatars.LARGEST_BYTES
        )
        return page, max(profile.status, password.status)

    @even_when_halted
    @expose("/", methods=("GET", "POST"))
    def profile(self) -> ResponseReturnValue:
        if request.method == "GET":
            return self.page()
        form = Form.posted(_PROFILE)
        try:
            for name, value in form.values().items():
                setattr(g.sign_in.user, name, value)
        except MENDABLE as refusal:
            form.refuse(refusal)
            return self.page(profile=form)
        flash(_("Your details were saved."), "success")
        return redirect(url_for("AccountView.profile"))

    @even_when_halted
    @expose("/photos/<key>")
    def photo(self, key: str) -> ResponseReturnValue:
        response = flask.Response(fetch(Avatar, key).content, mimetype="image/webp")
        response.headers["Cache-Control"] = "private, max-age=31536000, immutable"
        return response

    @accepts_upload(avatars.LARGEST_BYTES + 4096)
    @expose("/photo", methods=("POST",))
    def set_photo(self) -> ResponseReturnValue:
        try:
            avatars.set_photo(g.sign_in.user, file.read() if (file := request.files.get("file")) else None)
        except MENDABLE as refusal:
            flash(str(refusal), "danger")
        return redirect(url_for("AccountView.profile"))

    @even_when_halted
    @expose("/password", methods=("POST",))
    def password(self) -> ResponseReturnValue:
        form, user = Form.posted(_PASSWORD_CHANGE), g.sign_in.user
        try:
            values = form.values()
            sign_ins.require_password(user, values["current_password"])
            set_password(user, confirmed_password(values))
        except MENDABLE as refusal:
            form.refuse(refusal)
            return self.page(password=form)
        sign_ins.revoke_sign_ins(user, keep=g.sign_in)
        flash(_("Your password was changed, and your other devices were signed out."), "success")
        return redirect(url_for("AccountView.profile"))
