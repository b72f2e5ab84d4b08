from flask import current_app, request
from flask.typing import ResponseReturnValue
from flask_appbuilder import BaseView, expose

from app.foundation.core.actor import Actor, Level
from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _l
from app.foundation.core.paths import EXAMPLES
from app.foundation.core.permissions import IN_PLANS, MODULES, PLATFORM, Module, Subject
from app.foundation.crud.fields import LongText, Text
from app.foundation.crud.forms import Form
from app.foundation.crud.tables import download
from app.foundation.web.context import current_actor
from app.lowcode.diagrams import live
from app.lowcode.diagrams.drawing import draw
from app.lowcode.diagrams.generating import propose
from app.lowcode.diagrams.reading import LONGEST
from app.lowcode.diagrams.writing import written
from app.lowcode.extensions.loading import folders_in

EXTENSIONS = Subject("extensions", _l("Extensions"), PLATFORM, ("read",))
_ASKED = (
    Text("name", _l("Name of the extension"), required=True, length=20),
    LongText(
        "diagram",
        _l("Diagram"),
        required=True,
        length=LONGEST,
        hint=_l("DBML or Mermaid's erDiagram, also inside Markdown."),
    ),
)


def sees_the_model(actor: Actor) -> bool:
    return actor.can("flows", "read")


def _modules_for(actor: Actor) -> list[Module]:
    if actor.level is Level.OPERATOR:
        return MODULES
    return [one for one in MODULES if one.category in IN_PLANS and one.slug in (actor.modules or ())]


class ErdView(BaseView):
    route_base = "/erd"

    @expose("/")
    def model(self) -> ResponseReturnValue:
        actor = current_actor()
        actor.require("flows", "read")
        whole = live.live_diagram()
        modules = [
            one for one in _modules_for(actor) if any(table.group == one.slug for table in whole.tables)
        ]
        module = next((one for one in modules if one.slug == request.args.get("module")), modules[0])
        diagram = live.of_module(whole, module.slug)
        if (notation := request.args.get("format")) in ("dbml", "mermaid"):
            return download(written(diagram, notation).encode(), f"{module.slug}.{notation}")
        return self.render_template("erd/model.html", modules=modules, module=module, drawing=draw(diagram))

    @expose("/preview", methods=("GET", "POST"))
    def preview(self) -> ResponseReturnValue:
        """It writes nothing: code reaches a server only through its command line."""
        current_actor().require(EXTENSIONS.key, "read")
        root, proposal = current_app.config["PARAF"].extensions, None
        installed = {one.name: one for one in folders_in(root)}
        if request.method == "POST":
            form = Form.posted(_ASKED)
            try:
                proposal = propose(form.inputs["diagram"], form.values()["name"], root)
            except Invalid as refusal:
                form.refuse(refusal)
        else:
            name = request.args.get("name", "")
            path = installed[name] / "diagram.txt" if name in installed else EXAMPLES / "expense_claims.dbml"
            form = Form(
                _ASKED,
                {
                    "name": name if name in installed else "expenses",
                    "diagram": path.read_text(encoding="utf-8"),
                },
            )
        drawing = draw(live.of_design(proposal.design)) if proposal and proposal.design else None
        context = {
            "form": form,
            "proposal": proposal,
            "drawing": drawing,
            "installed": installed,
            "lines": form.inputs["diagram"].splitlines(),
        }
        return self.render_template("erd/preview.html", **context), form.status
