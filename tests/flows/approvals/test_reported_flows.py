"""The flows of the fault reports themselves, published in the studio and used through the API."""

import pytest

from app.flows.approvals.upkeep import fire_overdue_timers
from tests.support.drafts import Draft
from tests.support.server import SHARED

FOLDER = SHARED / "cases" / "flows"
pytestmark = pytest.mark.skipif(
    not FOLDER.is_dir(), reason="The reported cases are not beside this checkout."
)
WAIT = "wait"
# Each move is who approves, their answers, and who has a task afterwards.
CASES = {
    "inclusive-join-skips-director": ([("manager", {}, {"director"}), ("director", {}, set())], "approved"),
    "stale-field-at-join": (
        [
            ("manager", {"risky": False}, {"finance", "legal"}),
            ("finance", {"risky": True}, {"legal"}),
            ("legal", {}, {"director"}),
        ],
        "pending",
    ),
    "join-in-loop": (
        [
            ("manager", {}, {"legal", "legal2"}),
            ("legal", {}, {"requester"}),
            ("requester", {"again": True}, {"manager2", "legal2"}),
            ("legal2", {}, {"manager2"}),
            ("manager2", {}, {"requester"}),
        ],
        "pending",
    ),
    "sub-rejected-end": ([("manager", {"blacklisted": True}, set())], "rejected"),
    "two-timers": ([(WAIT, {}, {"finance"})], "pending"),
    "not-empty": ([("manager", {}, {"director"})], "pending"),
    "requester-first": ([("requester", {"reason": "capex"}, {"director"})], "pending"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_reported_flow_gives_the_right_result(firm, application, name):
    moves, status = CASES[name]
    approving = next(one for one in firm.owner.all("roles") if one["code"] == "APPROVER")
    firm.owner.add("roles", code="LEGAL", name="Legal", permissions=approving["permissions"])
    firm.staff("manager", "finance", "director")
    firm.hire("legal", "LEGAL")
    if name == "join-in-loop":
        firm.hire("manager2", "APPROVER")
        firm.hire("legal2", "LEGAL")
    firm.analyst.post(f"{Draft(firm.analyst, bpmn=(FOLDER / f'{name}.bpmn').read_text()).path}/publish")
    key = firm.submitted(500_000_000)
    for account, fields, waiting in moves:
        if account == WAIT:
            with firm.later(hours=1), application.app_context():
                fire_overdue_timers(firm.id)
        else:
            firm.decide(account, key, **fields)
        assert firm.waiting_with(key) == waiting
    assert firm.status(key) == status
