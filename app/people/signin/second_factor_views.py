"""Entering a code after the password, and turning two-step sign-in on and off."""

import pyotp
from flask import flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose
from reportlab.graphics.barcode import qrencoder

from app.foundation.core.db import serialize_on, session
from app.foundation.core.i18n import _, _l
from app.foundation.core.signing import sign, unsign
from app.foundation.crud.fields import Password, Text
from app.foundation.crud.forms import MENDABLE, Form
from app.foundation.web.context import local_path
from app.people.signin import second_factor, sign_ins

CODE = Text("otp", _l("Code"), required=True, length=40, wide=True)
_PASSWORD = Password("current_password", _l("Current password"), length=1000, autocomplete="current-password")
_PURPOSE = "second-factor-setup"


def _qr_path(text: str) -> tuple[int, str]:
    """The size in modules, and an SVG path."""
    code = qrencoder.QRCode(None, qrencoder.QRErrorCorrectLevel.M)
    code.addData(text)
    code.make()
    size = code.getModuleCount()
    return size, "".join(f"M{x} {y}h1v1h-1z" for y in range(size) for x in range(size) if code.isDark(y, x))


class SecondFactorView(BaseView):
    route_base = "/two-step"

    @expose("/code", methods=("GET", "POST"))
    def code(self) -> ResponseReturnValue:
        form = Form.posted((CODE,))
        answers = request.method == "POST" and g.sign_in.awaits_code
        if answers and (refusal := sign_ins.complete(g.sign_in, form.inputs["otp"][:40])):
            session.commit()
            form.message, form.status = str(refusal), refusal.status
        if not g.sign_in.awaits_code:
            return redirect(local_path(request.args.get("next")))
        return self.render_template("access/code.html", form=form), form.status

    @expose("/on", methods=("GET", "POST"))
    def turn_on(self) -> ResponseReturnValue:
        """Until it is proven to work, the secret lives only in the form."""
        user, form = g.sign_in.user, Form.posted((CODE, _PASSWORD))
        serialize_on(f"second-factor:{user.id}")
        if user.second_factor:
            return redirect(url_for("AccountView.profile"))
        offered = unsign(_PURPOSE, request.form.get("setup", ""))
        secret = offered[1] if offered and offered[0] == user.id else pyotp.random_base32()
        if request.method == "POST":
            try:
                values = form.values()
                sign_ins.require_password(user, values["current_password"])
                codes = second_factor.turn_on(user, secret, values["otp"])
                sign_ins.revoke_sign_ins(user, keep=g.sign_in)
                return self.render_template("access/recovery_codes.html", codes=codes)
            except MENDABLE as refusal:
                form.refuse(refusal)
        qr = _qr_path(second_factor.address_for_app(user, secret))
        context = {"form": form, "secret": secret, "setup": sign(_PURPOSE, user.id, secret), "qr": qr}
        return self.render_template("access/second_factor.html", **context), form.status

    @expose("/off", methods=("GET", "POST"))
    def turn_off(self) -> ResponseReturnValue:
        form, way_back = Form.posted((_PASSWORD,)), url_for("AccountView.profile")
        if request.method == "POST":
            try:
                sign_ins.require_password(g.sign_in.user, form.values()["current_password"])
                second_factor.turn_off(g.sign_in.user)
                flash(_("Two-step sign-in is off."), "success")
                return redirect(way_back)
            except MENDABLE as refusal:
                form.refuse(refusal)
        wording = {
            "heading": _("Turn off two-step sign-in"),
            "intro": _("To move to a new phone or get new recovery codes, turn it off and on again."),
            "button": _("Turn off"),
        }
        return self.render_template("crud/dialog.html", form=form, way_back=way_back, **wording), form.status
