"""States that earlier versions saved. Add to them; never regenerate one."""

from datetime import UTC, date, datetime
from pathlib import Path

from app.core import clock
from app.workflow.definition import Definition
from app.workflow.engine import Run


def saved(name):
    folder = Path(__file__).parent / "saved_states" / name
    definition = Definition((folder / "flow.bpmn").read_bytes(), (folder / "tables.dmn").read_bytes())
    return Run.load(definition, (folder / "state.json.gz").read_bytes())


def test_a_tiered_request_saved_at_finance_resumes_with_its_timers_and_its_route():
    run, performed = saved("tiered_at_finance"), []
    run.perform = lambda step: performed.append(step.node.options["step"])
    with clock.set_to(datetime(2026, 12, 2, tzinfo=UTC)):
        run.advance()
        assert (performed, run.next_timer().date()) == ([], date(2026, 12, 3))
    with clock.set_to(datetime(2026, 12, 4, tzinfo=UTC)):
        run.advance()
        assert performed == ["remind"]
        for step in ("finance_approval", "director_approval"):
            (waiting,) = run.waiting()
            assert waiting.node.id == step
            run.answer(waiting.id, {"decision": "approve"})
            run.advance()
    assert run.finished
    assert run.reached_end("approved")
