"""Writes this version's fixture, SCHEMA.zip. A released one is never made again.

python -m tests.hosting.releases.make
"""

import tempfile
from pathlib import Path

from app.flows.approvals import versions
from app.foundation.audit import checkpoints
from app.foundation.core import db
from app.hosting.backup import back_up
from app.hosting.installation import opened
from app.people.users.operators import save_operator
from config import Config
from tests.support.extensions import write_extensions
from tests.support.firms import OPERATOR, PASSWORD, PDF, Firm
from tests.support.flows import PARALLEL
from tests.support.furnished import furnish


def fill(firm):
    """A record of every kind, and flows that wait at a second step, in parallel and for a revision."""
    firm.staff("manager", "finance", "director")
    firm.decide("manager", firm.submitted(200_000_000))
    firm.decide("manager", firm.submitted(), "revise")
    firm.requester.upload(f"purchase-requests/{firm.draft()['id']}", "penawaran.pdf", PDF)
    firm.owner.add("suppliers", name="Kunci", bank_account="5550001234")
    with firm.inside():
        usual = versions.current_version("purchase_requests")
        source = usual.bpmn, usual.dmn
    firm.use_flow(PARALLEL)
    firm.decide("finance", firm.submitted())
    firm.use_flow(*source, checked=True)
    furnish(firm)
    with firm.inside():
        checkpoints.seal()


def main():
    with tempfile.TemporaryDirectory(prefix="paraf-") as folder:
        config, draft = Config(Path(folder), bcrypt_rounds=4), Path(__file__).with_name("draft")
        write_extensions(config.extensions)
        with opened(config) as installation:
            with installation.application.app_context(), db.transaction(db.PLATFORM_ID):
                save_operator(OPERATOR, "Operator", PASSWORD)
            fill(Firm(installation.application))
            schema = back_up(installation, draft, with_keys=True)["schema"]
        draft.rename(draft.with_name(f"{schema}.zip"))


if __name__ == "__main__":
    main()
