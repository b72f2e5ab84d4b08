"""A program: builds Paraf with the code of docs/new-document-type.md, and takes a document through it.

python -m tests.support.worked_example
"""

import importlib
import json
import re
from dataclasses import replace

from alembic.migration import MigrationContext
from alembic.operations import Operations

import app.erp
from app.foundation.core import db
from app.hosting.installation import as_owner, located, prepare_database
from app.people.users.operators import save_operator
from config import load_config
from tests.support.firms import OPERATOR, PASSWORD, Firm
from tests.support.server import ROOT


def write_package(root):
    (root / "advances").mkdir(parents=True)
    page = (ROOT / "docs/new-document-type.md").read_text()
    for name, code in re.findall(r"```python\n# (\w+\.py)\n(.*?)```", page, re.DOTALL):
        (root / "advances" / name).write_text(code)
    app.erp.__path__.append(str(root))


def main():
    config = load_config()
    write_package(config.data_dir / "example")
    wiring, models = (importlib.import_module(f"app.erp.advances.{name}") for name in ("wiring", "models"))
    with located(config) as standard:
        installation = replace(standard, modules=(*standard.modules, wiring))
        prepare_database(installation)
        with as_owner(installation) as connection, Operations.context(MigrationContext.configure(connection)):
            models.CashAdvance.__table__.create(connection)  # the part of the migration that is generated
            importlib.import_module("app.erp.advances.migration")
        with installation.application.app_context(), db.transaction(db.PLATFORM_ID):
            save_operator(OPERATOR, "Operator", PASSWORD)
        firm, other = Firm(installation.application), Firm(installation.application)
        body = {"title": "Dinas", "amount": "750000", "settle_by": "2199-01-01"}
        refusal = firm.requester.post("cash-advances/", body | {"settle_by": "2001-01-01"}, 422)
        key = firm.requester.add("cash-advances", **body)["id"]
        firm.requester.post(f"cash-advances/{key}/submit")
        page = firm.pages("manager").text(f"/inbox/{firm.task('manager', key)['id']}")
        firm.decide("manager", key)
        found = {
            "refused": "before the document's date" in refusal["message"],
            "shown": "Rp750,000" in page and "Dinas" in firm.pages("requester").text("/cash-advances/"),
            "status": firm.requester.get(f"cash-advances/{key}")["result"]["status"],
            "for another tenant": other.requester.get(f"cash-advances/{key}", None).status_code,
        }
    print(json.dumps(found))


if __name__ == "__main__":
    main()
