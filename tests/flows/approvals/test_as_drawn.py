"""Published flows, through real requests: each does what its diagram shows."""

from itertools import permutations
from uuid import UUID

import pytest

from app.flows.approvals import instances
from app.flows.approvals.upkeep import fire_overdue_timers
from tests.support import tricky_flows
from tests.support.drafts import Draft
from tests.support.flows import TERMINATES, asking, bpmn, decided, dmn, in_lane, subprocess, timer


def publish(firm, source, tables=None):
    firm.staff("manager", "finance", "director")
    firm.use_flow(source, tables, checked=True)


def wake(firm, **span):
    with firm.later(**span), firm.application.app_context():
        fire_overdue_timers(firm.id)


def painted(firm, key):
    with firm.inside():
        return set(instances.latest_instance(UUID(key)).path)


@pytest.mark.parametrize(
    ("total", "needed"), [(5, ["manager"]), (50, ["manager", "finance"]), (500, ["manager", "director"])]
)
def test_an_inclusive_join_waits_for_each_branch_that_can_still_reach_it(firm, total, needed):
    publish(firm, tricky_flows.MERGE_BEFORE_JOIN)
    for order in permutations(needed):
        key = firm.submitted(total)
        for place, account in enumerate(order):
            assert firm.waiting_with(key) == set(order[place:])
            firm.decide(account, key)
        assert firm.waiting_with(key) == {"requester"}


def test_an_arrow_for_sending_back_does_not_open_an_inclusive_join(firm):
    def branch(role):
        gateway = f"choice_{role.lower()}"
        return (
            f'any [total > 0]> {role} > {gateway} [decision = "approve"]> any_join',
            f'{gateway} [decision = "reject"]> rejected',
            f"{gateway} [else]> REQUESTER",
        )

    paths = ("start > any [else]> rejected", "any_join > approved", "REQUESTER > any")
    publish(firm, bpmn(*paths, *branch("APPROVER"), *branch("DIRECTOR"), approved=TERMINATES))
    key = firm.submitted()
    firm.decide("manager", key)
    assert (firm.status(key), firm.waiting_with(key)) == ("pending", {"director"})


def test_an_inclusive_join_waits_for_a_way_that_only_a_timeout_opens(firm):
    paths = (
        "start > fork > any_join",
        "fork > APPROVER > choice_after [else]> rejected",
        'choice_after [decision = "approve"]> approved',
        "timer > choice [decision = null]> any_join > DIRECTOR",
        "choice [else]> rejected",
        *decided("DIRECTOR"),
    )
    publish(firm, bpmn(*paths, timer=timer("APPROVER", "P1D", interrupts=True)))
    key = firm.submitted()
    assert firm.waiting_with(key) == {"manager"}
    wake(firm, days=2)
    assert firm.waiting_with(key) == {"director"}


@pytest.mark.parametrize("order", [("finance", "legal"), ("legal", "finance")])
@pytest.mark.parametrize("last_answer", [True, False])
def test_the_last_answer_counts_after_a_join(firm, order, last_answer):
    publish(firm, tricky_flows.SHARED_FIELD)
    key = firm.submitted()
    firm.decide("manager", key, risky=not last_answer)
    firm.hire("legal", "APPROVER")
    for account in order:
        firm.decide(account, key, **({"risky": last_answer} if account == "finance" else {}))
    assert firm.waiting_with(key) == ({"director"} if last_answer else set())


@pytest.mark.parametrize("gateways", [("fork", "join"), ("any", "any_join")])
def test_a_join_in_a_loop_waits_for_both_on_every_pass(firm, gateways):
    publish(firm, tricky_flows.join_in_loop(*gateways))
    key = firm.submitted()
    firm.decide("manager", key)
    firm.decide("finance", key)
    firm.hire("manager2", "APPROVER")
    firm.hire("finance2", "FINANCE_APPROVER")
    firm.decide("requester", key, again=True)
    firm.decide("finance2", key)
    assert firm.waiting_with(key) == {"manager2"}
    firm.decide("manager2", key)
    firm.decide("requester", key, again=False)
    assert firm.status(key) == "approved"


@pytest.mark.parametrize(
    ("blocked", "status", "left"), [(True, "rejected", set()), (False, "pending", {"director"})]
)
def test_a_rejected_end_in_a_subprocess_rejects(firm, blocked, status, left):
    publish(firm, tricky_flows.REJECTING_SUBPROCESS)
    key = firm.submitted()
    firm.decide("manager", key, blocked=blocked)
    assert (firm.status(key), firm.waiting_with(key)) == (status, left)


def test_a_terminate_end_in_a_subprocess_ends_only_that_and_shows_in_the_history(firm):
    either = subprocess("start_in > fork_in > one > end_in", "fork_in > other > end_in", end_in=TERMINATES)
    source = bpmn("start > sub", *decided("sub", "DIRECTOR"), *decided("DIRECTOR"), sub=either)
    publish(firm, in_lane(in_lane(source, "APPROVER", "one"), "FINANCE_APPROVER", "other"))
    key = firm.submitted()
    firm.decide("finance", key)
    assert firm.waiting_with(key) == {"director"}
    assert [(one["action"], one["step"]) for one in firm.history(key)][-1] == ("terminated", "one")


@pytest.mark.parametrize("rejection", ["", TERMINATES], ids=["plain", "terminating"])
def test_a_terminate_end_does_not_hide_a_rejection_on_another_branch(firm, rejection):
    paths = ("fork > approved", "fork > choice [total > 5]> rejected2", "choice [else]> approved2")
    ends = {"approved": TERMINATES, "rejected2": rejection}
    publish(firm, bpmn("start > APPROVER", *decided("APPROVER", "fork"), *paths, **ends))
    assert [firm.approved(total)["status"] for total in (5, 6)] == ["approved", "rejected"]


def test_of_two_overdue_timers_only_the_earlier_fires_and_the_timeout_shows(firm):
    publish(firm, tricky_flows.TWO_TIMERS)
    key = firm.submitted()
    wake(firm, days=9)
    assert firm.waiting_with(key) == {"finance"}
    assert [(one["action"], one["step"]) for one in firm.history(key)][1:] == [("timed_out", "APPROVER")]
    pages = firm.pages("requester")
    assert "Timed out" in pages.text(f"/purchase-requests/show/{key}")
    log = Draft(firm.analyst).simulate({"hours": 216}, total="1")["log"]
    assert [(line["after"], line["text"][:19]) for line in log] == [("24 hours", "APPROVER: Timed out")]


@pytest.mark.parametrize(("fields", "left"), [({}, {"director"}), ({"risk": "3"}, set())])
def test_a_blank_answer_takes_the_default_arrow(firm, fields, left):
    paths = ("choice [not(risk > 10)]> approved", "choice [else]> DIRECTOR", *decided("DIRECTOR"))
    publish(
        firm, bpmn("start > APPROVER", *decided("APPROVER", "choice"), *paths, APPROVER=asking(risk="number"))
    )
    key = firm.submitted()
    firm.decide("manager", key, **fields)
    assert firm.waiting_with(key) == left


def test_a_requesters_first_task_is_asked_if_it_has_a_field(firm):
    paths = ('start > REQUESTER > choice [why = "capex"]> DIRECTOR', "choice [else]> APPROVER")
    publish(firm, bpmn(*paths, *decided("DIRECTOR"), *decided("APPROVER"), REQUESTER=asking(why="text*")))
    key = firm.submitted()
    firm.decide("requester", key, expect=422)
    firm.decide("requester", key, why="capex")
    assert firm.waiting_with(key) == {"director"}


def test_a_requesters_task_behind_a_gateway_or_a_timer_is_asked(firm):
    paths = (
        "start > choice [total > 5]> REQUESTER > APPROVER",
        "choice [else]> APPROVER",
        "timer > REQUESTER",
    )
    publish(firm, bpmn(*paths, *decided("APPROVER"), timer=timer("APPROVER", "P1D", interrupts=True)))
    large, small = firm.submitted(9), firm.submitted(1)
    assert [firm.waiting_with(key) for key in (large, small)] == [{"requester"}, {"manager"}]
    wake(firm, days=2)
    assert firm.waiting_with(small) == {"requester"}


def test_an_objection_paints_only_arrows_that_show_what_it_does(firm):
    publish(firm, bpmn("start > APPROVER", *decided("APPROVER")))
    rejected, returned = firm.submitted(), firm.submitted()
    firm.decide("manager", rejected, "reject")
    firm.decide("manager", returned, "revise")
    assert "rejected" in painted(firm, rejected)
    assert painted(firm, returned) == {"start", "start-APPROVER", "APPROVER"}
    firm.analyst.add("flows", kind="purchase_requests", routing="tiered")
    key = firm.submitted()
    firm.decide("manager", key, "revise")
    assert "outcome_to_revise" in painted(firm, key)


@pytest.mark.parametrize("key", ["End", "Start", "flow.EndJoin"])
def test_a_task_with_an_id_that_the_engine_uses_itself_is_not_skipped(firm, key):
    paths = ("start > APPROVER", *decided("APPROVER", key), *decided(key))
    publish(firm, in_lane(bpmn(*paths, "timer > end", timer=timer(key, "P1D")), "DIRECTOR", key))
    request = firm.submitted()
    firm.decide("manager", request)
    firm.decide("director", request)
    assert firm.status(request) == "approved"


def test_a_rejection_stands_while_an_incident_holds_another_branch(firm):
    paths = ("start > fork > APPROVER > rule > join > approved", "fork > FINANCE_APPROVER > join")
    firm.staff("manager", "finance")
    firm.use_flow(bpmn(*paths, rule='paraf:decision="table"'), dmn([("< 5", "true")]))
    key = firm.submitted(9)
    firm.decide("manager", key)
    assert firm.owner.all("incidents")[0]["status"] == "open"
    firm.decide("finance", key, "reject")
    assert firm.status(key) == "rejected"


def test_replay_repeats_a_loop_as_often_as_it_was_gone_round(firm):
    publish(firm, tricky_flows.join_in_loop("fork", "join"))
    key = firm.submitted()
    for again, people in ((True, ("manager", "finance")), (False, ("manager2", "finance2"))):
        if not again:
            firm.hire("manager2", "APPROVER")
            firm.hire("finance2", "FINANCE_APPROVER")
        for account in people:
            firm.decide(account, key)
        firm.decide("requester", key, again=again)
    load = firm.analyst.post(f"{Draft(firm.analyst).path}/replay")["result"]["load"]
    assert {one["role"]: one["before"] for one in load} == {"APPROVER": 2, "FINANCE_APPROVER": 2}
