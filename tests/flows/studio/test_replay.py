from decimal import Decimal

from app.flows.approvals import versions
from tests.support.drafts import DIRECTOR_ONLY, Draft
from tests.support.flows import bpmn, decided

MILLION = 1_000_000


def test_it_lists_other_routes_lost_approvals_and_each_roles_load(firm):
    for total in (5, 15, 60, 200):
        firm.submitted(total * MILLION)
    firm.draft(60 * MILLION)
    assert Draft(firm.analyst).replay()["changed"] == []

    draft = Draft(firm.analyst, dmn=versions.tiers_table(Decimal(20 * MILLION), Decimal(50 * MILLION)))
    result = draft.replay()
    assert (result["count"], result["replayed"]) == (4, 4)
    assert [(one["total"], one["after"], one["lost"]) for one in result["changed"]] == [
        ("Rp60,000,000", ["Approver", "Finance approver", "Director"], []),
        ("Rp15,000,000", ["Approver"], ["Finance approver"]),
    ]
    assert {one["role"]: (one["before"], one["after"]) for one in result["load"]} == {
        "APPROVER": (4, 4),
        "FINANCE_APPROVER": (3, 2),
        "DIRECTOR": (1, 2),
    }
    in_batches = [one for offset in (0, 2) for one in draft.replay(offset=offset, limit=2)["changed"]]
    assert in_batches == result["changed"]


def test_it_shows_documents_that_the_draft_would_stop_on(firm):
    firm.submitted(7)
    firm.submitted(777)
    paths = ("start > choice [100 / (total * 3 - 2331) > 1]> DIRECTOR", "choice [else]> APPROVER")
    draft = Draft(firm.analyst, bpmn=bpmn(*paths, *decided("APPROVER"), *decided("DIRECTOR")))
    (stopped,) = draft.replay()["changed"]
    assert (stopped["total"], stopped["fails"], stopped["after"]) == (
        "Rp777",
        True,
        ["The expression divides by zero."],
    )


def test_it_covers_only_the_companies_that_the_draft_would_apply_to(firm):
    company = firm.owner.add("companies", name="PT Dua", code="DUA")["id"]
    firm.submitted(branch=firm.owner.add("branches", name="Dua", code="D2", company=company)["id"])
    firm.submitted()
    shared, own = (
        Draft(firm.analyst, bpmn=DIRECTOR_ONLY),
        Draft(firm.analyst, bpmn=DIRECTOR_ONLY, company=company),
    )
    assert (shared.replay()["count"], own.replay()["count"]) == (2, 1)
    own.publish()
    assert [one["number"][:6] for one in shared.replay()["changed"]] == ["PR-UJI"]


def test_it_needs_the_right_to_see_the_documents(firm):
    draft = Draft(firm.analyst)
    firm.owner.add("roles", name="Drafts", code="DRAFTS", permissions=["oversight:flow_drafts:read"])
    firm.hire("narrow", "DRAFTS").post(f"{draft.path}/replay", expect=403)


def test_it_shows_documents_that_would_lack_an_approver(firm):
    firm.submitted()
    draft = Draft(firm.analyst, bpmn=DIRECTOR_ONLY)
    assert [one["is_parked"] for one in draft.replay()["changed"]] == [True]
    firm.staff("director")
    assert [one["is_parked"] for one in draft.replay()["changed"]] == [False]
