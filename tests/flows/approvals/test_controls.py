"""What holds whatever the diagram says."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from app.flows.approvals import approvals
from app.foundation.core.errors import Forbidden
from tests.support.firms import APPROVE, at_once, text_of
from tests.support.flows import PARALLEL, bpmn, decided, elements


def test_the_creator_cannot_approve_even_after_becoming_an_approver(firm):
    key = firm.submitted()
    task = firm.task("manager", key)["id"]
    firm.set_roles("requester", "APPROVER")
    assert firm.waiting_with(key) == {"manager"}
    assert (
        "someone else must decide" in firm.requester.post(f"tasks/{task}/decision", APPROVE, 403)["message"]
    )
    assert firm.pages("requester").post(f"/inbox/{task}", APPROVE).status_code == 403
    assert firm.status(key) == "pending"
    assert [entry["user_email"] for entry in firm.audit("refuse")] == [firm.email("requester")] * 2


def test_the_owner_cannot_approve_their_own_document(firm):
    firm.set_roles("owner", "REQUESTER")
    key = firm.submitted(by=firm.owner)
    firm.set_roles("owner", "APPROVER")
    firm.owner.post(f"tasks/{firm.task('manager', key)['id']}/decision", APPROVE, 403)


@pytest.mark.parametrize("part", ["edits", "submits"])
def test_whoever_edited_or_submitted_cannot_approve(firm, part):
    actions = ("read_all", "update", "submit")
    firm.owner.add(
        "roles",
        name="Helper",
        code="HELPER",
        permissions=[f"purchasing:purchase_requests:{a}" for a in actions],
    )
    helper, key = firm.hire("helper", "HELPER"), firm.draft()["id"]
    (helper if part == "edits" else firm.requester).put(f"purchase-requests/{key}", {"title": "Changed"})
    (helper if part == "submits" else firm.requester).post(f"purchase-requests/{key}/submit")
    firm.set_roles("helper", "APPROVER")
    helper.post(f"tasks/{firm.task('manager', key)['id']}/decision", APPROVE, 403)


def test_rank_and_other_roles_do_not_decide(firm):
    key = firm.submitted()
    task = firm.task("manager", key)["id"]
    for outsider in (firm.owner, firm.hire("admin", level="admin"), firm.director, firm.auditor):
        outsider.post(f"tasks/{task}/decision", APPROVE, 403)


def test_a_lane_gives_nothing_to_a_role_without_the_permission_to_approve(firm):
    firm.use_flow(bpmn("start > AUDITOR > approved"))
    key = firm.submitted()
    assert firm.auditor.get("tasks/")["count"] == 0
    assert "Nobody can take" in firm.pages("requester").text(f"/purchase-requests/show/{key}")


def test_approving_does_not_need_the_right_to_edit(firm):
    key = firm.draft()["id"]
    firm.manager.put(f"purchase-requests/{key}", {"title": "x"}, 403)
    firm.requester.post(f"purchase-requests/{key}/submit")
    firm.decide("manager", key)
    assert firm.status(key) == "approved"


def test_one_person_with_two_roles_completes_one_step(firm):
    firm.hire("both", "APPROVER", "FINANCE_APPROVER")
    key = firm.submitted(50_000_000)
    firm.decide("both", key)
    task = firm.task("finance", key)["id"]
    assert firm.waiting_with(key) == {"finance"}
    assert "already approved" in firm.both.post(f"tasks/{task}/decision", APPROVE, 403)["message"]


def test_one_person_cannot_take_both_parallel_steps_even_at_once(firm):
    firm.use_flow(PARALLEL)
    both = firm.hire("both", "APPROVER", "FINANCE_APPROVER")
    key = firm.submitted()
    calls = [
        lambda t=task: both.post(f"tasks/{t['id']}/decision", APPROVE, None) for task in both.all("tasks")
    ]
    assert sorted(response.status_code for response in at_once(*calls)) == [200, 403]
    assert firm.status(key) == "pending"


def test_parallel_siblings_decided_at_once_both_succeed(firm):
    firm.use_flow(PARALLEL)
    firm.staff("manager", "finance")
    key = firm.submitted()
    at_once(lambda: firm.decide("manager", key), lambda: firm.decide("finance", key))
    assert firm.status(key) == "approved"


def test_of_two_who_decide_at_once_one_wins_and_the_other_is_told_who(firm):
    people = {"manager": firm.manager, "second": firm.hire("second", "APPROVER")}
    key = firm.submitted()
    path = f"tasks/{firm.task('manager', key)['id']}/decision"
    responses = at_once(*(lambda api=api: api.post(path, APPROVE, None) for api in people.values()))
    by_status = {
        response.status_code: (name, response) for name, response in zip(people, responses, strict=True)
    }
    assert set(by_status) == {200, 409}
    assert firm.name(by_status[200][0]) in by_status[409][1].json["message"]
    assert len(firm.audit("approve")) == 1


@pytest.mark.parametrize(
    ("decision", "status", "left"), [("reject", "rejected", set()), ("revise", "draft", {"requester"})]
)
def test_an_objection_ends_the_parallel_task_though_the_diagram_ignores_it(firm, decision, status, left):
    firm.use_flow(PARALLEL)
    key = firm.submitted()
    sibling = firm.task("finance", key)["id"]
    firm.decide("manager", key, decision)
    assert (firm.status(key), firm.waiting_with(key)) == (status, left)
    firm.finance.post(f"tasks/{sibling}/decision", APPROVE, 409)


def test_a_new_round_needs_every_approval_again_wherever_the_diagram_loops_to(firm):
    firm.use_flow(
        bpmn(
            "start > APPROVER > DIRECTOR > choice [else]> approved",
            'choice [decision = "revise"]> REQUESTER > DIRECTOR',
        )
    )
    key = firm.submitted()
    firm.decide("manager", key)
    firm.decide("director", key, "revise")
    firm.requester.post(f"purchase-requests/{key}/submit")
    assert firm.waiting_with(key) == {"manager"}


@pytest.mark.parametrize("path", ["start > approved", "start > REQUESTER > approved"])
def test_nothing_is_approved_without_a_person(firm, path):
    firm.use_flow(bpmn(path))
    assert firm.status(firm.submitted(0)) == "pending"
    assert "without any person" in firm.owner.all("incidents")[0]["message"]


def test_except_below_a_limit_that_only_the_owner_can_set(firm):
    firm.use_flow(
        bpmn("start > choice [total <= auto_approve_limit]> approved", "choice [else]> APPROVER > approved")
    )
    limit = {"key": "auto_approve_limit", "value": "500"}
    firm.hire("admin", level="admin").post("settings/", limit, 403)
    firm.owner.post("settings/", limit, 201)
    assert [firm.status(firm.submitted(total)) for total in (499, 500, 501)] == [
        "approved",
        "pending",
        "pending",
    ]


def test_a_requesters_own_task_confirms_and_does_not_unfreeze(firm):
    firm.use_flow(bpmn("start > REQUESTER > APPROVER > REQUESTER.2 > approved"))
    key = firm.submitted()
    firm.decide("manager", key)
    firm.requester.put(f"purchase-requests/{key}", {"title": "x"}, 409)
    firm.decide("requester", key)
    assert firm.status(key) == "approved"
    assert (len(firm.audit("approve")), len(firm.audit("confirm"))) == (1, 1)


def test_a_task_in_a_subprocess_takes_its_lane(firm):
    inner = elements(["start_inner > inner > end_inner"], {})[1]
    source = bpmn("start > sub > approved", sub=("", inner))
    firm.use_flow(
        source.replace("<laneSet>", '<laneSet><lane name="APPROVER"><flowNodeRef>sub</flowNodeRef></lane>')
    )
    key = firm.submitted()
    firm.decide("manager", key)
    assert firm.status(key) == "approved"


def test_losing_the_role_takes_effect_on_an_open_page(firm):
    key, pages = firm.submitted(), firm.pages("manager")
    task = firm.task("manager", key)["id"]
    assert "Approve" in pages.text(f"/inbox/{task}")
    firm.set_roles("manager", "VIEWER")
    response = pages.post(f"/inbox/{task}", APPROVE)
    assert response.status_code == 403
    assert "not yours to decide" in text_of(response)


def test_the_verb_itself_notices_a_role_lost_since_the_request_began(firm):
    task = firm.task("manager", firm.submitted())["id"]
    with firm.acting("manager") as outdated:
        pass
    firm.set_roles("manager", "VIEWER")
    with pytest.raises(Forbidden), firm.inside():
        approvals.decide(outdated, task, APPROVE)


def test_a_step_with_nobody_is_parked_and_resumes_when_someone_qualifies(firm, run_jobs):
    key = firm.submitted()
    assert any("Nobody can decide" in title for title in firm.notices("owner"))
    assert "Nobody available" in firm.pages("owner").text("/")
    firm.staff("manager")
    run_jobs()
    assert len(firm.notices("manager")) == 1
    assert "Resumed" in firm.pages("requester").text(f"/purchase-requests/show/{key}")
    firm.decide("manager", key)


def test_a_deactivated_approvers_task_is_parked_then_moves_on(firm, run_jobs):
    manager, key = firm.manager, firm.submitted()
    task = firm.task("manager", key)["id"]
    firm.owner.post(f"users/{firm.user('manager')['id']}/deactivate")
    manager.post(f"tasks/{task}/decision", APPROVE, 401)
    run_jobs()
    assert any("Nobody can decide" in title for title in firm.notices("owner"))
    firm.hire("successor", "APPROVER").post(f"tasks/{task}/decision", APPROVE)


ROLES = ["APPROVER", "FINANCE_APPROVER", "DIRECTOR"]


@pytest.mark.parametrize(("ending", "rounds"), [("approved", 10), ("rejected", 5)])
def test_generated_flows_and_teams_never_break_the_rule(firm, ending, rounds):
    outcomes = []

    @settings(max_examples=rounds, phases=[Phase.generate])  # shrinking would take many minutes
    @given(data=st.data())
    def play(data):
        outcomes.append(play_a_generated_round(firm, data, has_objector=ending == "rejected"))

    play()
    assert ending in outcomes


def play_a_generated_round(firm, data, has_objector):
    step = st.tuples(st.sampled_from(ROLES), st.sampled_from([1, 1, 1, 2]))
    stages = data.draw(st.lists(st.lists(step, min_size=1, max_size=2), min_size=1, max_size=2))
    paths, quorums, last = [], {}, "start"
    for number, steps in enumerate(stages):
        names = {f"{role}.{number}.{seat}": quorum for seat, (role, quorum) in enumerate(steps)}
        paths += [f"{last} > fork{number}", *(f"fork{number} > {name} > join{number}" for name in names)]
        quorums, last = quorums | names, f"join{number}"
    # No gateway looks at a decision, so the diagram alone would approve after a rejection.
    details = {name: f'paraf:approvals="{quorum}"' for name, quorum in quorums.items()}
    firm.use_flow(bpmn(*paths, f"{last} > approved", **details))
    team = ["requester", "manager", "finance", "director"]
    firm.set_roles("requester", "REQUESTER")
    key = firm.submitted()
    held = {account: data.draw(st.sets(st.sampled_from(ROLES), min_size=1)) for account in team}
    for account, roles in held.items():
        firm.set_roles(account, *roles)
    delegator, delegate = (data.draw(st.sampled_from(team)) for _part in range(2))
    objector = data.draw(st.sampled_from([*team[1:], "requester"])) if has_objector else None
    delegation = firm.delegate(delegator, delegate, expect=None)

    def open_tasks():
        with firm.inside():
            return {task.id: task.role_code for task in approvals.tasks.open_tasks(key)}

    for account in data.draw(st.permutations(team)) * 2:
        body = {"decision": "reject", "comment": "Tidak"} if account == objector else APPROVE
        for task in open_tasks():
            getattr(firm, account).post(f"tasks/{task}/decision", body, None)
    if delegation.status_code == 201:
        firm.owner.delete(f"delegations/{delegation.json['id']}")

    decisions = [event for event in firm.history(key) if event["action"] in ("approve", "reject")]
    people = [name for event in decisions for name in (event["user"], event["second_user"]) if name]
    assert firm.name("requester") not in people
    assert len(people) == len(set(people))
    if any(event["action"] == "reject" for event in decisions):
        assert (firm.status(key), decisions[-1]["action"]) == ("rejected", "reject")
    else:
        assert (firm.status(key) == "approved") == (len(decisions) == sum(quorums.values()))
    # Progress: a task is still open only if everyone in its role has had a part already.
    unused = [account for account in team[1:] if firm.name(account) not in people]
    waiting_for = set(open_tasks().values())
    assert not any(held[account] & waiting_for for account in unused)
    assert bool(waiting_for) == (firm.status(key) == "pending")
    return firm.status(key)


def test_an_objection_stands_though_the_diagram_has_no_path_for_it(firm):
    firm.use_flow(bpmn('start > APPROVER > choice [decision = "approve"]> approved'))
    key = firm.submitted()
    firm.decide("manager", key, "reject")
    assert firm.status(key) == "rejected"


@pytest.mark.parametrize("order", [1, -1])
def test_a_branch_without_a_person_does_not_erase_the_decision_at_a_join(firm, order):
    branches = ["fork > APPROVER > join", "fork > choice_idle > join"][::order]
    firm.use_flow(bpmn("start > fork", *branches, *decided("join")))
    key = firm.submitted()
    firm.decide("manager", key)
    assert firm.status(key) == "approved"
