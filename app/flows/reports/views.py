from typing import Any, ClassVar

from flask import Response, flash, jsonify, request
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose
from markupsafe import Markup

from app import VERSION
from app.flows.documents.paper import one_line
from app.flows.documents.printout import tax_line
from app.flows.reports.printing import as_pdf
from app.flows.reports.report import Report, Reports
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.catalogue import CATALOGUE
from app.foundation.core.errors import Invalid, TooLarge
from app.foundation.core.formatting import format_moment
from app.foundation.core.i18n import _
from app.foundation.crud.api import Api
from app.foundation.crud.exporting import note_export
from app.foundation.crud.fields import Reference
from app.foundation.crud.forms import MENDABLE, Form
from app.foundation.crud.install import add_menu_entry
from app.foundation.crud.openapi import documented
from app.foundation.crud.paging import Page
from app.foundation.crud.tables import download
from app.foundation.web.context import current_actor

_PAGE_SIZE = 100
_ROWS = {
    "count": {"type": "integer"},
    "result": {"type": "array", "items": {"type": "object"}},
    "notes": {"type": "array", "items": {"type": "string"}},
}


def _heading(actor: Actor, report: Report, answers: dict[str, Any]) -> list[str]:
    """Whose it is, what was asked, and who made it with what: the Philippine books need all of these."""
    if (company := answers.get("company")) is None:
        return []
    asked = (
        f"{one.label}: {Markup.escape(one.show(answers[one.name], None)).striptags()}"
        for one in report.asks
        if one.name != "company" and answers[one.name]
    )
    return [
        str(report.title),
        " · ".join(filter(None, (company.name, tax_line(company), one_line(company.address)))),
        *filter(None, [" · ".join(asked)]),
        f"Paraf {VERSION} · {actor.name} · {format_moment(clock.now(), actor.timezone)}",
    ]


def _file(actor: Actor, report: Report, name: str, kind: str) -> Response:
    answers = report.answers(actor, request.args)
    if kind in report.downloads:
        content, filename = report.downloads[kind].make(actor, **answers)
    elif kind in ("csv", "xlsx", "pdf"):
        table, above, filename = (
            report.build(actor, **answers),
            _heading(actor, report, answers),
            f"{name}.{kind}",
        )
        if kind == "pdf":
            content = as_pdf(table, above or [str(report.title), actor.tenant_name])
        else:
            content = (
                table.as_csv(above if report.country == "PH" else ())
                if kind == "csv"
                else table.as_xlsx(above)
            )
    else:
        raise Invalid(
            _("Choose one of: %(options)s.", options=", ".join(["csv", "xlsx", "pdf", *report.downloads]))
        )
    note_export(name, kind)
    return download(content, filename)


class ReportsView(BaseView):
    group: ClassVar[Reports]

    @expose("/")
    def index(self) -> ResponseReturnValue:
        return self.show(next(iter(self.group.offered(current_actor())), ""))

    @expose("/<name>")
    def show(self, name: str) -> ResponseReturnValue:
        actor, page, table, answers = current_actor(), Page.requested(), None, None
        report = self.group.named(actor, name)
        form, page.size = Form(report.asks, report.inputs(actor, request.args)), _PAGE_SIZE
        try:
            if request.args.get("format"):
                return _file(actor, report, name, request.args["format"])
        except (*MENDABLE, TooLarge) as refusal:
            flash(str(refusal), "danger")
            form.status = refusal.status
        try:
            if all(form.inputs[field.name] for field in report.asks if field.required):
                answers = report.answers(actor, request.args)
                table = report.build(actor, **answers)
        except MENDABLE as refusal:
            form.refuse(refusal)
        context = {
            "report": report,
            "name": name,
            "form": form,
            "table": table,
            "page": page,
            "answers": answers,
        }
        rows = table.on(page) if table else []
        return self.render_template(report.template, group=self.group, rows=rows, **context), form.status

    @expose("/options/<name>")
    def options(self, name: str) -> ResponseReturnValue:
        asked = (field for report in self.group.offered(current_actor()).values() for field in report.asks)
        field = next((one for one in asked if one.name == name and isinstance(one, Reference)), None)
        if field is None:
            raise Invalid(_("This field has no suggestions."))
        return jsonify(result=field.suggest(request.args.get("search", "")))


def _api_route(group: Reports) -> Any:
    def report(self: Api, name: str) -> Response:
        actor = current_actor()
        chosen = group.named(actor, name)
        if request.args.get("format"):
            return _file(actor, chosen, name, request.args["format"])
        table = chosen.build(actor, **chosen.answers(actor, request.args))
        rows = table.as_json()
        return self.response(200, count=len(rows), result=rows, notes=table.notes)

    names = (
        name + "?" * bool(one.asks) + "&".join(field.name for field in one.asks)
        for name, one in group.reports.items()
    )
    return documented(f"One of: {', '.join(names)}. Add format=csv, xlsx or pdf for a file", returns=_ROWS)(
        expose("/<name>")(report)
    )


def install_reports(
    appbuilder: Any, group: Reports, view: type[ReportsView] = ReportsView, api: type[Api] = Api
) -> None:
    CATALOGUE.add(group)
    name = group.key.title().replace("_", "")
    appbuilder.add_view_no_menu(
        type(f"{name}View", (view,), {"group": group, "route_base": f"/{group.path}"}), endpoint=group.key
    )
    members = {"resource_name": group.path, "openapi_spec_tag": group.path, "report": _api_route(group)}
    appbuilder.add_api(type(f"{name}ReportsApi", (api,), members))
    add_menu_entry(
        appbuilder,
        f"{group.key}.index",
        group.label,
        group.icon,
        group.module,
        lambda actor: actor.can(group.key, "read"),
    )
