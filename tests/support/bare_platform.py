"""A program: builds Paraf with no business module, onboards a tenant, and approves an extension's document.

It runs apart from the tests, since a process has one catalogue. python -m tests.support.bare_platform
"""

import json
from dataclasses import replace

from app.foundation.core import db
from app.foundation.core.permissions import SUBJECTS
from app.hosting.installation import located, prepare_database
from app.lowcode.diagrams.generating import files_for, propose, write
from app.people.users.operators import save_operator
from config import load_config
from tests.support.firms import OPERATOR, PASSWORD, ServedFirm

DIAGRAM = "Table trips [note: 'Approvable'] {\n title varchar(100) [not null]\n amount money [not null]\n}\n"


def main():
    config = load_config()
    folder = config.extensions / "travel"
    write(files_for(propose(DIAGRAM, "travel", config.extensions), DIAGRAM, folder, folder / "none.dbml")[0])
    with located(config) as standard:
        installation = replace(standard, modules=())
        prepare_database(installation)
        application = installation.application
        with application.app_context(), db.transaction(db.PLATFORM_ID):
            save_operator(OPERATOR, "Operator", PASSWORD)
        firm = ServedFirm(application)
        trip = firm.requester.add("ext/travel/trips", title="Surabaya", amount=900)["id"]
        firm.requester.post(f"ext/travel/trips/{trip}/submit")
        task = firm.task("manager", trip)["id"]
        pages = {
            "owner": ["/", "/roles/", "/settings/", "/imports/", "/flows/", "/audit-log/"],
            "manager": ["/", f"/inbox/{task}"],
        }
        shown = " ".join(firm.pages(account).text(path) for account, paths in pages.items() for path in paths)
        firm.decide("manager", trip)
        found = {
            "status": firm.requester.get(f"ext/travel/trips/{trip}")["result"]["status"],
            "audited": len(firm.audit("create")) > 0,
            "roles": sorted(role["code"] for role in firm.owner.all("roles")),
            "purchase requests": firm.requester.get("purchase-requests/", None).status_code,
            "words": " ".join([shown, *SUBJECTS, *(rule.rule for rule in application.url_map.iter_rules())]),
        }
    print(json.dumps(found))


if __name__ == "__main__":
    main()
