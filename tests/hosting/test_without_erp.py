import json
import re
import subprocess
import sys

from tests.support.server import ROOT


def test_the_platform_alone_onboards_a_tenant_and_approves_an_extensions_document(external):
    command = [sys.executable, "-m", "tests.support.bare_platform"]
    done = subprocess.run(command, cwd=ROOT, env=external, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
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
