"""What is drawn runs, or the checks say on the element why it would not."""

import pytest

from app.flows.bpmn.checks import check_flow
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.kinds import KINDS
from tests.support import tricky_flows
from tests.support.flows import TERMINATES, asking, bpmn, decided, in_lane, subprocess, timer

ONE = ("start > APPROVER", *decided("APPROVER"))
TWO = ("start > APPROVER", *decided("APPROVER", "DIRECTOR"), *decided("DIRECTOR"))
REMIND, ESCALATE = 'paraf:step="remind"', 'paraf:step="escalate"'
REMINDER, TIMEOUT = timer("APPROVER", "P1D"), timer("APPROVER", "P2D", interrupts=True)
ON_REVISE = 'choice_after_director [decision = "revise"]>'


def around(*paths, **details):
    """A flow whose only step is a subprocess with these paths, in which `inner` is an approval."""
    return in_lane(
        bpmn("start > sub", *decided("sub"), sub=subprocess(*paths, **details)), "APPROVER", "inner"
    )


@pytest.fixture
def problems(application):
    with application.app_context():
        yield lambda source: check_flow(Definition(source), KINDS["purchase_requests"])


REFUSED = {
    "sent back to an approver": (
        bpmn(*TWO, f"{ON_REVISE} APPROVER"),
        "choice_after_director-APPROVER",
        "starts again",
    ),
    "sent back to an end": (
        bpmn(*TWO, f"{ON_REVISE} rejected2"),
        "choice_after_director-rejected2",
        "starts again",
    ),
    "revised, then resumed halfway": (
        bpmn(*TWO, f"{ON_REVISE} REQUESTER > DIRECTOR"),
        "choice_after_director-REQUESTER",
        "back to “APPROVER”",
    ),
    "revision with a field": (
        bpmn(*TWO, f"{ON_REVISE} REQUESTER > APPROVER", REQUESTER=asking(why="text*")),
        "choice_after_director-REQUESTER",
        "no fields",
    ),
    "sent back by the default arrow": (
        bpmn(
            'start > APPROVER > choice [decision = "approve"]> approved',
            'choice [decision = "reject"]> rejected',
            "choice [else]> APPROVER",
        ),
        "choice-APPROVER",
        "starts again",
    ),
    "sent back on an arrow that has other uses": (
        bpmn(
            'start > APPROVER > choice [decision = "reject"]> rejected',
            'choice [decision = "revise" or total > 9]> DIRECTOR',
            "choice [else]> approved",
            *decided("DIRECTOR"),
        ),
        "choice-DIRECTOR",
        "starts again",
    ),
    "rejected, then revised": (
        bpmn(*TWO, 'choice_after_director [decision = "reject"]> REQUESTER > APPROVER'),
        "choice_after_director-REQUESTER",
        "rejection is final",
    ),
    "step on the main line": (
        bpmn("start > service > APPROVER", *decided("APPROVER"), service=REMIND),
        "service",
        "would do nothing",
    ),
    "a misspelt setting": (bpmn(*ONE, APPROVER='paraf:aprovals="2"'), "APPROVER", "would ignore"),
    "step on an outcome": (bpmn(*ONE, approved=ESCALATE), "approved", "would do nothing"),
    "step after another task": (
        bpmn(*ONE, "timer > REQUESTER > service > end", timer=REMINDER, service=REMIND),
        "service",
        "would do nothing",
    ),
    "reminder of an interrupted task": (
        bpmn(*ONE, "timer > service > rejected", timer=TIMEOUT, service=REMIND),
        "service",
        "stay open",
    ),
    "approval inside a subprocess": (
        around("start_in > inner > approved_in"),
        "approved_in",
        "cannot approve",
    ),
    "terminate with no outcome": (
        bpmn(*ONE, "timer > end", timer=REMINDER, end=TERMINATES),
        "end",
        "needs an outcome",
    ),
    "reminder that rejoins in a subprocess": (
        around("start_in > inner > end_in", "timer > inner", timer=timer("inner", "P1D")),
        "timer",
        "of its own",
    ),
    "deadlock only after a timeout": (
        bpmn(
            'start > APPROVER > choice [decision = "approve"]> fork > join',
            "fork > DIRECTOR > join",
            *decided("join"),
            "timer > choice [decision = null]> DIRECTOR",
            "choice [else]> rejected",
            timer=TIMEOUT,
        ),
        "join",
        "wait for ever",
    ),
    "no arrow for a timeout": (
        bpmn(
            'start > APPROVER > choice [decision = "approve"]> DIRECTOR',
            'choice [decision = "reject"]> rejected',
            "timer > choice",
            *decided("DIRECTOR"),
            timer=TIMEOUT,
        ),
        "choice",
        "decision = nothing",
    ),
    "no arrow for a field whose task was skipped": (
        bpmn(
            "start > choice [total > 9]> REQUESTER > choice2 [risky]> DIRECTOR",
            "choice [else]> choice2 [not(risky)]> APPROVER",
            *decided("APPROVER"),
            *decided("DIRECTOR"),
            REQUESTER=asking(risky="flag*"),
        ),
        "choice2",
        "risky = nothing",
    ),
    "a task opened twice before a terminate end": (
        bpmn(
            "start > fork > APPROVER > choice_merge",
            "fork > FINANCE_APPROVER > choice_merge",
            *decided("choice_merge", "DIRECTOR"),
            *decided("DIRECTOR"),
            approved=TERMINATES,
        ),
        "choice_after_choice_merge",
        "twice",
    ),
    "a task that two branches enter before a terminate end": (
        bpmn(
            "start > fork > APPROVER",
            "fork > DIRECTOR",
            *decided("APPROVER", "DIRECTOR"),
            *decided("DIRECTOR"),
            approved=TERMINATES,
        ),
        "DIRECTOR",
        "twice",
    ),
    "an inclusive join that the standard opens early": (
        bpmn(
            "start > choice_back > fork > DIRECTOR > fork2 > any_join",
            "fork > APPROVER > any_join > join",
            "fork2 > join",
            *decided("join", "REQUESTER"),
            "REQUESTER > choice [again]> choice_back",
            "choice [else]> approved",
            REQUESTER=asking(again="flag*"),
        ),
        "join",
        "wait for ever",
    ),
}


@pytest.mark.parametrize(("source", "element", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_would_not_run_as_drawn_is_refused(problems, source, element, cause):
    found = problems(source)
    assert any(one.blocks and one.element == element and cause in one.message for one in found), found


EITHER = (
    "start > fork > APPROVER > choice_merge",
    "fork > DIRECTOR > choice_merge",
    *decided("choice_merge"),
)
WARNED = {
    "either approver": (bpmn(*EITHER, approved=TERMINATES), "approved", "APPROVER and DIRECTOR"),
    "terminate in a subprocess": (
        in_lane(
            bpmn(
                "start > APPROVER",
                *decided("APPROVER", "sub"),
                *decided("sub"),
                sub=subprocess("start_in > fork > inner > end_in", "fork > end_now", end_now=TERMINATES),
            ),
            "DIRECTOR",
            "inner",
        ),
        "end_now",
        "open approval: inner",
    ),
    "terminate beside a timer's approval": (
        bpmn(*ONE, "timer > DIRECTOR > end", timer=REMINDER, approved=TERMINATES),
        "approved",
        "open approval: DIRECTOR",
    ),
    "terminate on a timer's branch": (
        bpmn(*TWO, "timer > approved2", timer=timer("DIRECTOR", "P1D"), approved2=TERMINATES),
        "approved2",
        "open approval: DIRECTOR",
    ),
    "timer after a timeout": (tricky_flows.TWO_TIMERS, "timer_late", "never fires"),
    "task behind a condition that never holds": (
        bpmn(*ONE, "choice_after_approver [false]> DIRECTOR", *decided("DIRECTOR")),
        "DIRECTOR",
        "No document can get",
    ),
    "answer blanked by a later task": (
        bpmn(
            "start > REQUESTER > APPROVER",
            *decided("APPROVER", "choice"),
            "choice [risk > 5]> DIRECTOR",
            "choice [else]> approved",
            *decided("DIRECTOR"),
            REQUESTER=asking(risk="number*"),
            APPROVER=asking(risk="number"),
        ),
        "choice-DIRECTOR",
        "can still be empty",
    ),
}


@pytest.mark.parametrize(("source", "element", "cause"), WARNED.values(), ids=WARNED)
def test_what_runs_but_may_surprise_warns(problems, source, element, cause):
    found = problems(source)
    assert not any(one.blocks for one in found), found
    assert any(one.element == element and cause in one.message for one in found), found


SOUND = {
    "terminate after a join": tricky_flows.MERGE_BEFORE_JOIN,
    "terminate after a loop": tricky_flows.join_in_loop("any", "any_join"),
    "one arrow for both objections": bpmn(
        'start > APPROVER > choice [decision in ("reject", "revise")]> rejected', "choice [else]> approved"
    ),
    "a catch-all arrow": bpmn(*ONE, 'choice_after_approver [decision = "reject"]> rejected2'),
    "revision": bpmn(*TWO, f"{ON_REVISE} REQUESTER > APPROVER"),
    "revision at the task that submits": bpmn(
        "start > REQUESTER > APPROVER",
        *decided("APPROVER"),
        'choice_after_approver [decision = "revise"]> REQUESTER',
    ),
    "escalation on a timeout": bpmn(*ONE, "timer > service > rejected", timer=TIMEOUT, service=ESCALATE),
    "reminder in a subprocess": around(
        "start_in > inner > end_in", "timer > end_side", timer=timer("inner", "P1D"), end_side=REMIND
    ),
    "field answered on one parallel branch": bpmn(
        "start > fork > APPROVER > join",
        "fork > FINANCE_APPROVER > join",
        *decided("join", "choice"),
        "choice [risky]> DIRECTOR",
        "choice [not(risky)]> approved",
        *decided("DIRECTOR"),
        APPROVER=asking(risky="flag*"),
    ),
}


@pytest.mark.parametrize("source", SOUND.values(), ids=SOUND)
def test_what_runs_as_drawn_passes_without_a_word(problems, source):
    assert problems(source) == []
