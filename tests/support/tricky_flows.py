"""Flows on which SpiffWorkflow, left to itself, does something other than BPMN says."""

from tests.support.flows import TERMINATES, asking, bpmn, decided, in_lane, subprocess, timer

MERGE_BEFORE_JOIN = bpmn(
    "start > any [total > 0]> APPROVER",
    "any [total > 10]> choice_size [total <= 100]> FINANCE_APPROVER",
    "any [else]> rejected",
    "choice_size [else]> DIRECTOR",
    *decided("APPROVER", "any_join"),
    *decided("FINANCE_APPROVER", "choice_merge"),
    *decided("DIRECTOR", "choice_merge"),
    "choice_merge > any_join > REQUESTER > approved",
    approved=TERMINATES,
)
SHARED_FIELD = bpmn(
    "start > APPROVER",
    *decided("APPROVER", "fork"),
    "fork > FINANCE_APPROVER > join",
    "fork > APPROVER.2 > join",
    *decided("join", "choice_risk"),
    "choice_risk [risky]> DIRECTOR",
    "choice_risk [else]> approved",
    *decided("DIRECTOR"),
    APPROVER=asking(risky="flag*"),
    FINANCE_APPROVER=asking(risky="flag*"),
)
TWO_TIMERS = bpmn(
    "start > APPROVER",
    "timer_late > DIRECTOR",
    "timer_early > FINANCE_APPROVER",
    *decided("APPROVER"),
    *decided("FINANCE_APPROVER"),
    *decided("DIRECTOR"),
    timer_late=timer("APPROVER", "P2D", interrupts=True),
    timer_early=timer("APPROVER", "P1D", interrupts=True),
)
REJECTING_SUBPROCESS = in_lane(
    bpmn(
        "start > sub",
        *decided("sub", "DIRECTOR"),
        *decided("DIRECTOR"),
        sub=subprocess(
            "start_in > screen > choice_in [blocked]> rejected_in",
            "choice_in [else]> end_in",
            screen=asking(blocked="flag*"),
        ),
    ),
    "APPROVER",
    "screen",
)


def join_in_loop(split, join):
    arrow = "[total > 0]>" if split.startswith("any") else ">"
    return bpmn(
        f"start > choice_again > {split} {arrow} APPROVER > {join}",
        f"{split} {arrow} FINANCE_APPROVER > {join}",
        *([f"{split} [else]> rejected"] if split.startswith("any") else []),
        *decided(join, "REQUESTER"),
        "REQUESTER > choice_done [again]> choice_again",
        "choice_done [else]> approved",
        REQUESTER=asking(again="flag*"),
        approved=TERMINATES,
    )
