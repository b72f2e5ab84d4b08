from typing import Any

from flask import flash, jsonify, redirect, request, url_for
from flask.typing import ResponseReturnValue
from flask_appbuilder import expose, has_access, permission_name

from app.core import clock
from app.core.db import session
from app.core.errors import Invalid
from app.core.formatting import format_money, format_number
from app.core.i18n import _
from app.core.lookup import fetch, parse_key
from app.core.money import LARGEST_AMOUNT
from app.crud import records
from app.crud.fields import Source, parse_values
from app.crud.forms import Form
from app.crud.paging import Page
from app.documents.views import DocumentView
from app.purchasing.models import RequestLine
from app.purchasing.orders import lines_to_order
from app.tax.rates import shares_on
from app.tax.totals import add_up, line_amount
from app.tenants.models import Branch
from app.tenants.settings import configuration
from app.web.context import current_actor

_PRICED_BY = ("quantity", "unit_price", "tax_code")


class PricedView(DocumentView):
    @expose("/totals", methods=("POST",))
    @has_access
    @permission_name("read")
    def totals(self) -> ResponseReturnValue:
        """Prices a form as it is typed, the way that saving will. Bad lines count as nothing."""
        actor, lines = current_actor(), self.resource.field("lines")
        if request.args.get("document"):
            document = records.read(self.resource, actor, request.args["document"])
            day, currency = document.document_date, document.currency
        else:
            branch = fetch(Branch, request.form["branch"]) if request.form.get("branch") else None
            settings = configuration(branch.company_id if branch else None)
            day, currency = clock.today(settings.timezone), settings.currency
        shares, priced = shares_on(day), {}
        fields = [field for field in lines.fields if field.name in _PRICED_BY]  # type: ignore[union-attr]
        for index, row in list(lines.posted_rows(request.form).items())[: lines.limit]:  # type: ignore[union-attr]
            try:
                values = parse_values(
                    fields, {name: row.get(name) for name in _PRICED_BY}, Source(actor, typed=True)
                )
            except Invalid:
                continue
            code = values["tax_code"] if values["tax_code"] in shares else None
            priced[index] = (line_amount(values["quantity"], values["unit_price"]), code)
        totals = add_up(priced.values(), shares, currency)
        if totals.total > LARGEST_AMOUNT:
            return jsonify(amounts={}, subtotal="—", tax_total="—", total="—")
        return jsonify(
            amounts={index: format_money(amount, currency) for index, (amount, _code) in priced.items()},
            **{
                name: format_money(getattr(totals, name), currency)
                for name in ("subtotal", "tax_total", "total")
            },
        )


class OrderView(PricedView):
    @expose("/to-order")
    @has_access
    @permission_name("create")
    def to_order(self) -> ResponseReturnValue:
        wanted, page = lines_to_order(request.args.get("search", ""), current_actor()), Page.requested()
        page.size = 100
        lines = page.fill(wanted)
        return self.page("purchasing/to_order.html", lines=lines, page=page)

    def new_form(self, form: Form) -> Form | ResponseReturnValue:
        keys = [parse_key(RequestLine, key) for key in request.args.getlist("line")]
        chosen: list[Any] = list(
            session.scalars(lines_to_order(actor=current_actor()).where(RequestLine.id.in_(keys)))
        )
        if not chosen:
            if request.args:
                flash(_("Tick at least one line that is still to be ordered."), "danger")
            return redirect(url_for(".to_order"))
        if len({(line.document.company_id, line.currency) for line in chosen}) > 1:
            flash(_("One order can only take lines of one company, in one currency."), "danger")
            return redirect(url_for(".to_order"))
        first = chosen[0].document
        titles = dict.fromkeys(line.document.title for line in chosen)
        values = {
            "title": "; ".join(titles)[:200],
            "branch": first.branch,
            "supplier": first.supplier,
            "needed_by": first.needed_by,
        }
        form = Form.showing(form.fields, values)
        form.inputs["lines"] = [
            {
                "request_line": str(line.id),
                "quantity": format_number(line.remaining),
                "unit_price": format_number(line.unit_price),
                "tax_code": line.tax_code or "",
            }
            for line in chosen
        ]
        return form
