import pytest

from app.flows.bpmn.arrows import APPROVE, UNDECIDED, holds


@pytest.mark.parametrize(
    ("condition", "decision", "expected"),
    [
        ('not(decision = "approve" or urgent)', APPROVE, False),
        ('not(decision = "approve" and urgent)', APPROVE, None),
        ('not(decision = "reject" and urgent)', APPROVE, True),
        ('not(decision < "b" or urgent)', UNDECIDED, False),
        ('if decision = "approve" then false else urgent', APPROVE, False),
        ('if urgent then decision = "reject" else decision = "revise"', APPROVE, False),
        ('if urgent then decision = "approve" else false', APPROVE, None),
        ('decision = "approve" or urgent', APPROVE, True),
        ("", APPROVE, None),
    ],
)
def test_what_the_decision_alone_settles(condition, decision, expected):
    assert holds(condition, decision) is expected
