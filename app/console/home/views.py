from flask import jsonify, request
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose
from sqlalchemy import select

from app.console.home.panels import panels_for
from app.foundation.core.db import session
from app.foundation.web.context import current_actor, public


class HomeView(BaseView):
    route_base = ""
    default_view = "home"

    @expose("/")
    def home(self) -> ResponseReturnValue:
        return self.render_template(
            "dashboard/home.html", **panels_for(current_actor(), request.args.get("currency"))
        )

    @public
    @expose("/healthz")
    def health(self) -> ResponseReturnValue:
        session.execute(select(1))
        return jsonify(status="ok")
