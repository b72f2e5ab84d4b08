from flask import request
from flask.typing import ResponseReturnValue
from flask_appbuilder import expose

from app.flows.governance import reviews
from app.foundation.audit import trail
from app.foundation.core.i18n import _
from app.foundation.crud import records
from app.foundation.crud.tables import download
from app.foundation.crud.views import ResourceView
from app.foundation.web.context import current_actor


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
        return download(reviews.evidence(current_actor(), review).as_csv(), "access-review.csv")
