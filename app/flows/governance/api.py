from flask import Response
from flask_appbuilder.api import expose

from app.flows.governance import reviews
from app.foundation.crud import records
from app.foundation.crud.api import RECORD, ResourceApi
from app.foundation.crud.openapi import documented
from app.foundation.web.context import current_actor, json_body

_ROWS = {"count": {"type": "integer"}, "result": {"type": "array", "items": {"type": "object"}}}


class ReviewsApi(ResourceApi):
    @documented("What it covers, and the decisions so far", returns=_ROWS)
    @expose("/<pk>/items")
    def items(self, pk: str) -> Response:
        rows = [
            {"id": item.id, "user": item.user.email, "access": item.name, "decision": item.decision}
            for item in reviews.items_of(records.read(self.resource, current_actor(), pk))
        ]
        return self.response(200, count=len(rows), result=rows)

    @documented('Decide: the body maps item ids to "keep" or "revoke"', returns=RECORD)
    @expose("/<pk>/decisions", methods=("POST",))
    def decisions(self, pk: str) -> Response:
        return self.answer(reviews.decide(current_actor(), pk, json_body()))
