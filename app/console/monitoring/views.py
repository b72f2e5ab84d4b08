import hmac

from flask import Response, abort, current_app, jsonify
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose

from app.console.monitoring import metrics
from app.foundation.web.context import public
from app.people.signin.authentication import bearer_token


class MonitoringView(BaseView):
    route_base = ""
    default_view = "alive"

    @public
    @expose("/livez")
    def alive(self) -> ResponseReturnValue:
        """Unlike /healthz it asks no database, whose outage a restart of this node would not mend."""
        return jsonify(status="ok")

    @public
    @expose("/metrics")
    def metrics(self) -> ResponseReturnValue:
        if not (token := current_app.config["PARAF"].metrics_token):
            abort(404)
        if not hmac.compare_digest(bearer_token().encode(), token.encode()):
            return Response(status=401, headers={"WWW-Authenticate": "Bearer"})
        return Response(metrics.exposition(), content_type="text/plain; version=0.0.4; charset=utf-8")
