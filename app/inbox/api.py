from typing import Any

from flask import Response, request
from flask_appbuilder.api import expose, permission_name, protect

from app.crud.api import RECORD, ResourceApi
from app.crud.openapi import documented
from app.web.context import current_actor, json_body
from app.workflow import approvals


class TaskApi(ResourceApi):
    def _handle_filters_args(self, rison_args: dict[str, Any]) -> Any:
        filters = list(rison_args.get("filters", ()))
        if "document_id" in request.args:
            filters.append({"col": "document_id", "opr": "eq", "value": request.args["document_id"]})
        return self.datamodel.api_filters(filters)

    @documented("Approve, reject, or send back for revision", body=approvals.DECISION_FIELDS, returns=RECORD)
    @expose("/<pk>/decision", methods=("POST",))
    @protect()
    @permission_name("read")
    def decision(self, pk: str) -> Response:
        return self.answer(approvals.decide(current_actor(), pk, json_body()))
