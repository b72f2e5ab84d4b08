from flask import flash, redirect, request, url_for
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose

from app.core.db import session
from app.core.i18n import _
from app.core.lookup import fetch
from app.crud import records, registry
from app.crud.forms import MENDABLE, Form
from app.crud.paging import Page
from app.inbox.queries import waiting_count, waiting_for
from app.inbox.resource import TASKS
from app.web.context import current_actor
from app.workflow import approvals
from app.workflow.kinds import KINDS
from app.workflow.models import OPEN, REVISION, Task


class InboxView(BaseView):
    resource = TASKS
    route_base = "/inbox"

    @expose("/")
    def list(self) -> ResponseReturnValue:
        actor, page = current_actor(), Page.requested()
        page.count = waiting_count(actor)
        tasks = session.scalars(waiting_for(actor).offset(page.offset).limit(page.size)).all()
        return self.render_template("inbox/list.html", tasks=tasks, page=page)

    @expose("/<pk>", methods=("GET", "POST"))
    def task(self, pk: str) -> ResponseReturnValue:
        actor, task, form = current_actor(), fetch(Task, pk), Form.posted(approvals.DECISION_FIELDS)
        resource = registry.RESOURCES[task.document_type]
        document = records.read(resource, actor, task.document_id)
        if request.method == "POST":
            try:
                approvals.decide(actor, pk, form.inputs)
                flash(_("Your decision on %(number)s was recorded.", number=task.number), "success")
                return redirect(url_for(".list"))
            except MENDABLE as refusal:
                form.refuse(refusal)
        elif task.kind == REVISION:
            return redirect(KINDS[task.document_type].link(task.document_id))
        page = self.render_template(
            "inbox/task.html",
            task=task,
            resource=resource,
            record=document,
            form=form,
            closed_because=None if task.status == OPEN else approvals.why_closed(task),
            **resource.page_context(actor, document),
        )
        return page, form.status
