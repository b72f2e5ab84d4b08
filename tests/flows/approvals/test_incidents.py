from dataclasses import replace

import psycopg
import pytest

from app.flows.bpmn.kinds import KINDS
from app.people.notices.notify import notify
from tests.support.firms import at_once
from tests.support.flows import bpmn, dmn


@pytest.fixture
def broken_step(monkeypatch):
    """Makes the step "remind" write something and then fail, until `mended` is set."""
    mended, steps = [], KINDS["purchase_requests"].steps

    def run(document, _step):
        notify([document.requester_id], lambda: "from the step", str, "/")
        if not mended:
            raise RuntimeError("SELECT secret FROM internals")

    monkeypatch.setitem(steps, "remind", replace(steps["remind"], run=run))
    return mended


def test_a_failing_step_keeps_the_decision_and_can_be_retried(firm, broken_step):
    firm.use_flow(bpmn("start > APPROVER > service > approved", service='paraf:step="remind"'))
    key = firm.submitted()
    firm.decide("manager", key)

    (incident,) = firm.owner.all("incidents")
    assert (incident["status"], incident["step"], firm.status(key)) == ("open", "service", "pending")
    assert "SELECT" not in incident["message"]
    assert "from the step" not in firm.notices("requester")
    assert any("has stopped" in title for title in firm.notices("owner"))
    assert "The flow has stopped" in firm.pages("requester").text(f"/purchase-requests/show/{key}")

    retry = f"incidents/{incident['id']}/retry"
    firm.auditor.post(retry, expect=403)
    assert firm.owner.post(retry)["result"]["attempts"] == 2
    broken_step.append(True)
    responses = at_once(*[lambda: firm.owner.post(retry, expect=None)] * 2)
    assert sorted(response.status_code for response in responses) == [200, 409]
    assert firm.status(key) == "approved"
    assert firm.notices("requester").count("from the step") == 1


def test_a_runaway_is_rolled_back_and_the_requester_can_start_over(firm, broken_step):
    broken_step.append(True)
    paths = ("start > choice > service > choice2 [true]> choice", "choice2 [else]> APPROVER > approved")
    firm.use_flow(bpmn(*paths, service='paraf:step="remind"'))
    key = firm.submitted()
    assert "so it was stopped" in firm.owner.all("incidents")[0]["message"]
    assert firm.notices("requester") == []

    firm.analyst.add("flows", kind="purchase_requests", routing="single")
    firm.requester.post(f"purchase-requests/{key}/withdraw")
    firm.requester.post(f"purchase-requests/{key}/submit")
    firm.decide("manager", key)
    assert (firm.status(key), firm.owner.all("incidents")[0]["status"]) == ("approved", "done")


def test_a_gap_in_a_table_is_an_incident_in_the_readers_language(firm):
    firm.use_flow(
        bpmn("start > rule > APPROVER > approved", rule='paraf:decision="table"'), dmn([("< 5", "true")])
    )
    firm.submitted(5)
    pages = firm.pages("owner")
    assert "No rule of the table" in pages.text("/incidents/")
    pages.post("/language", language="id")
    assert "Tidak ada aturan di tabel" in pages.text("/incidents/")


def test_a_join_that_can_never_complete_is_an_incident(firm):
    firm.use_flow(
        bpmn("start > APPROVER > choice [true]> join > approved", "choice [else]> DIRECTOR > join"),
        checked=False,
    )
    key = firm.submitted()
    firm.decide("manager", key)
    assert firm.status(key) == "pending"
    assert "waits for nobody" in firm.owner.all("incidents")[0]["message"]


def test_a_running_document_stays_on_its_version_through_a_revision(firm):
    firm.staff("manager", "finance")
    older = firm.submitted(50_000_000)
    firm.analyst.add("flows", kind="purchase_requests", routing="single")
    newer = firm.submitted(50_000_000)
    firm.decide("manager", older, "revise")
    firm.requester.post(f"purchase-requests/{older}/submit")
    for key in (older, newer):
        firm.decide("manager", key)
    assert (firm.waiting_with(older), firm.status(newer)) == ({"finance"}, "approved")


def test_a_published_version_cannot_change(firm, app_role):
    app_role.execute("SELECT set_config('paraf.tenant', %s, true)", [str(firm.id)])
    with pytest.raises(psycopg.errors.RaiseException, match="never change"):
        app_role.execute("UPDATE flow_versions SET bpmn = ''")
