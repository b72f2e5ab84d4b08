from flask import g, redirect, request
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose

from app.foundation.core.errors import Conflict
from app.foundation.web.context import local_path
from app.people.signin import consent


class ConsentView(BaseView):
    route_base = "/terms"

    @expose("/", methods=("GET", "POST"))
    def accept(self) -> ResponseReturnValue:
        user, message = g.sign_in.user, ""
        if request.method == "POST":
            try:
                consent.accept(user, request.form.getlist("accepted"))
                g.sign_in.awaits_consent = False
                return redirect(local_path(request.args.get("next")))
            except Conflict as refusal:
                message = str(refusal)
        context = {
            "texts": consent.current_texts(),
            "pending": consent.texts_to_accept(user),
            "message": message,
        }
        return self.render_template("access/terms.html", **context), 409 if message else 200
