import sys
from decimal import Decimal

import pytest

from app.flows.approvals.versions import shipped_flow
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.engine import Run
from app.flows.bpmn.errors import FlowError
from tests.support.flows import bpmn, timer

_watched = []
sys.addaudithook(lambda event, arguments: _watched and event == "compile" and _watched.append(arguments[0]))


def started(source, dmn=None, **variables):
    run = Run.start(Definition(source, dmn), variables)
    run.advance()
    return run


def reloaded_after(run, decision):
    run.answer(run.waiting()[0].id, {"decision": decision})
    run = Run.load(run.definition, run.dump())
    run.advance()
    return run


def test_no_text_of_a_diagram_is_compiled_as_python_before_or_after_a_reload():
    source = bpmn(
        "start > choice [marker_7 > 1]> APPROVER > choice2 [marker_7 > 2]> approved",
        "timer > end",
        timer=timer("APPROVER", "P7D"),
    )
    _watched.append("")
    try:
        run = reloaded_after(started(source, marker_7=Decimal(3)), "approve")
        compile("seen_by_the_hook", "", "eval")
    finally:
        compiled = repr(_watched)
        _watched.clear()
    assert run.reached_end("approved")
    assert "seen_by_the_hook" in compiled
    assert "marker_7" not in compiled
    assert "P7D" not in compiled


def test_a_script_is_not_run(tmp_path):
    script = ("", f"<script>open({str(tmp_path / 'x')!r}, 'w')</script>")
    with pytest.raises(FlowError, match="Scripts are not allowed"):
        started(bpmn("start > script > approved", script=script))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "paths",
    [
        ("start > choice > choice2 [true]> choice", "choice2 [else]> approved"),
        ("start > choice > fork > choice", "fork > service > choice"),
        ("start > service > service2 > service",),
    ],
    ids=["gateway loop", "forking loop", "loop without a gateway"],
)
def test_a_runaway_is_stopped(paths):
    with pytest.raises(FlowError, match="stopped"):
        started(bpmn(*paths))


def test_conditions_are_tried_in_file_order_wherever_their_targets_are_drawn():
    shapes = "".join(
        f'<di:BPMNShape bpmnElement="{key}"><dc:Bounds x="0" y="{y}"/></di:BPMNShape>'
        for key, y in (("FIRST", 900), ("SECOND", 10))
    )
    namespaces = 'xmlns:di="http://www.omg.org/spec/BPMN/20100524/DI" xmlns:dc="http://www.omg.org/spec/DD/20100524/DC"'
    source = bpmn("start > choice [true]> FIRST > approved", "choice [true]> SECOND > approved")
    drawn = source.replace("</process>", f"</process><di:BPMNDiagram {namespaces}>{shapes}</di:BPMNDiagram>")
    assert [one.node.id for one in started(drawn).waiting()] == ["FIRST"]


def test_a_condition_that_is_not_true_or_false_is_an_error():
    with pytest.raises(FlowError, match="not true or false"):
        started(
            bpmn("start > choice [total]> APPROVER > approved", "choice [else]> rejected"), total=Decimal(5)
        )


def test_decimals_survive_saving_exactly():
    source = bpmn("start > APPROVER > choice [total = 999.99]> approved", "choice [else]> rejected")
    assert reloaded_after(started(source, total=Decimal("999.99")), "approve").reached_end("approved")


def test_the_path_holds_what_was_taken_and_nothing_else(application):
    flow = shipped_flow("purchase_requests", "tiered")
    run = reloaded_after(started(flow["bpmn"], flow["dmn"], total=Decimal(50_000_000)), "approve")
    assert [one.node.id for one in run.waiting()] == ["finance_approval"]
    assert set(run.path()) == {
        "submitted",
        "submitted_to_find_tiers",
        "find_tiers",
        "find_tiers_to_manager_approval",
        "manager_approval",
        "manager_approval_to_finance_needed",
        "finance_needed",
        "finance_needed_to_finance_approval",
    }
