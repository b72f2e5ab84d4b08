from flask import request
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose

from app.audit import trail
from app.core.i18n import _
from app.crud import records
from app.crud.views import ResourceView
from app.governance import reports, reviews
from app.web.context import current_actor


class ReportsView(BaseView):
    route_base = "/access-reports"

    @expose("/")
    def index(self) -> ResponseReturnValue:
        return self.show(next(iter(reports.REPORTS)))

    @expose("/<name>")
    def show(self, name: str) -> ResponseReturnValue:
        actor = current_actor()
        report = reports.report_named(actor, name)
        is_asked = all(request.args.get(field.name) for field in report.asks)
        table = reports.run(actor, report, request.args) if is_asked else None
        if table and request.args.get("format") == "csv":
            trail.record("export", report=name)
            return table.as_csv(name)
        return self.render_template("governance/report.html", reports=reports.REPORTS, name=name, table=table)


class ReviewsView(ResourceView):
    @expose("/decide/<pk>", methods=("POST",))
    def decide(self, pk: str) -> ResponseReturnValue:
        decisions = {key: value for key, value in request.form.items() if key != "csrf_token"}
        return self.attempt(
            pk, lambda: reviews.decide(current_actor(), pk, decisions), _("Your decisions were saved.")
        )

    @expose("/evidence/<pk>")
    def evidence(self, pk: str) -> ResponseReturnValue:
        review = records.read(self.resource, current_actor(), pk)
        trail.record("export", review)
        return reviews.evidence(current_actor(), review).as_csv("access-review")
