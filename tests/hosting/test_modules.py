import json
import re

from tests.support.server import output_of


def test_the_platform_alone_onboards_a_tenant_and_approves_an_extensions_document(external):
    found = json.loads(output_of("-m", "tests.support.bare_platform", env=external))
    assert (
        re.findall(r"(?i).{20}(?:purchas|ledger|invoice|stock|budget|journal).{20}", found.pop("words")) == []
    )
    assert found == {
        "status": "approved",
        "audited": True,
        "roles": [
            "ANALYST",
            "APPROVER",
            "AUDITOR",
            "COMPANY_ADMIN",
            "DIRECTOR",
            "FINANCE_APPROVER",
            "REQUESTER",
            "VIEWER",
        ],
        "purchase requests": 404,
    }


def test_the_manuals_example_of_a_new_document_type_works(external):
    found = json.loads(output_of("-m", "tests.support.worked_example", env=external))
    assert found == {"refused": True, "shown": True, "status": "approved", "for another tenant": 403}
