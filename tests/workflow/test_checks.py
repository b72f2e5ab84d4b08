import pytest

from app.core.errors import Invalid
from app.core.paths import WORKFLOWS
from app.workflow.files import check_file
from tests.support.flows import PARALLEL, bpmn, dmn, elements, timer


@pytest.fixture
def check(application, tmp_path):
    def run(source):
        path = tmp_path / "flow.xml"
        path.write_bytes(source if isinstance(source, bytes) else source.encode())
        with application.app_context():
            return check_file(path, None, "purchase_requests")

    return run


@pytest.mark.parametrize(
    "path", [*WORKFLOWS.glob("purchase_*"), *WORKFLOWS.glob("*.dmn")], ids=lambda path: path.name
)
def test_shipped_files_are_publishable(check, path):
    assert check(path.read_bytes()).problems == []


def test_parallel_approval_is_publishable(check):
    assert check(PARALLEL).publishable


INNER = elements(["start_inner > inner > end_inner"], {})[1]
FAULTS = {
    "no lane": (bpmn("start > APPROVER > loose > approved"), "loose", "in no lane"),
    "no lane in a subprocess": (
        bpmn("start > APPROVER > sub > approved", sub=("", INNER)),
        "inner",
        "in no lane",
    ),
    "script": (bpmn("start > script > APPROVER > approved"), "script", "Scripts are not allowed"),
    "no person": (
        bpmn("start > choice [total > 5]> APPROVER > approved", "choice [else]> approved"),
        "approved",
        "without any person",
    ),
    "requester alone": (bpmn("start > REQUESTER > approved"), "approved", "without any person"),
    "timer past the person": (
        bpmn(
            "start > APPROVER > approved", "timer > approved", timer=timer("APPROVER", "P1D", interrupts=True)
        ),
        "approved",
        "without any person",
    ),
    "unknown variable": (
        bpmn("start > APPROVER > choice [totl > 5]> approved", "choice [else]> rejected"),
        "choice-approved",
        "totl",
    ),
    "python": (
        bpmn("start > APPROVER > choice [exec('1')]> approved", "choice [else]> rejected"),
        "choice-approved",
        "cannot be read",
    ),
    "ignored condition": (
        bpmn("start > APPROVER [total > 5]> approved"),
        "APPROVER-approved",
        "only works on",
    ),
    "no condition": (
        bpmn("start > APPROVER > choice > approved", "choice > rejected"),
        "choice-rejected",
        "needs a condition",
    ),
    "dead end": (bpmn("start > APPROVER > fork > approved", "fork > DIRECTOR"), "DIRECTOR", "to an end"),
    "unreachable": (
        bpmn("start > APPROVER > approved", "DIRECTOR > approved"),
        "DIRECTOR",
        "No path leads to",
    ),
    "unnamed end": (bpmn("start > APPROVER > fork > approved", "fork > end"), "end", "must begin with"),
    "unknown step": (
        bpmn("start > APPROVER > service > approved", service='paraf:step="shell"'),
        "service",
        "shell",
    ),
    "unknown table": (
        bpmn("start > rule > APPROVER > approved", rule='paraf:decision="x"'),
        "rule",
        "no decision table",
    ),
    "bad timer": (
        bpmn("start > APPROVER > approved", "timer > end", timer=timer("APPROVER", "soon")),
        "timer",
        "P2D",
    ),
    "bad cell": (dmn([("<< 5", "true")]), "rule0", "cannot be read"),
}


@pytest.mark.parametrize(("source", "element", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_marked_on_its_element(check, source, element, cause):
    report = check(source)
    assert (report.opens, report.publishable) == (True, False)
    assert any(problem.element == element and cause in problem.message for problem in report.problems), report


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ('<!DOCTYPE d [<!ENTITY e "x">]><d>&e;</d>', "DOCTYPE"),
        ("<definitions", "not well-formed"),
        ("", "is empty"),
        ("<html/>", "not a BPMN"),
        (" " * 2_000_000, "larger than the limit"),
        ("<a>" + "<b/>" * 20_001 + "</a>", "more than 20000"),
    ],
    ids=lambda value: value[:16],
)
def test_what_is_not_a_flow_does_not_open(check, source, cause):
    report = check(source)
    assert not report.opens
    assert cause in report.problems[0].message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_encodings_open(check, encoding):
    assert check(PARALLEL.encode(encoding)).publishable


def test_every_sample_from_other_tools_opens_with_a_fix_list(check, samples):
    reports = {path.name: check(path.read_bytes()) for path in samples.glob("bpmn/*/*.bpmn")}
    assert len(reports) > 60
    assert [name for name, report in reports.items() if not (report.opens and report.problems)] == []


def test_a_flow_with_a_fault_cannot_be_published(firm):
    with pytest.raises(Invalid, match="in no lane"):
        firm.use_flow(FAULTS["no lane in a subprocess"][0])
