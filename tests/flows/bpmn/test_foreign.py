import copy
import itertools
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.flows.bpmn.decisions import read_tables
from app.flows.bpmn.diagram import Diagram
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.foreign import Adapted, adapt_bpmn, adapt_dmn
from app.flows.bpmn.xml import read_xml, write_xml
from tests.support.flows import PARALLEL, bpmn, dmn, elements, timer

SHIPPED = Path(__file__).resolve().parents[3] / "workflows"
DMN_13 = "https://www.omg.org/spec/DMN/20191111/MODEL/"
VENDOR = 'xmlns:v="http://camunda.org/schema/1.0/bpmn"'
BUSY = bpmn(
    "start > APPROVER > choice [${total > 5}]> sub > DIRECTOR > approved",
    "choice [else]> rejected",
    "choice [total = 1]> review > APPROVER",
    "timer1 > service > end1",
    "timer2 > end2",
    timer1=timer("APPROVER", "P2D"),
    timer2=timer("APPROVER", "P4D"),
    sub=("", elements(["start2 > inner > end3"], {})[1]),
)


def adapted(source):
    """Every result must also be drawn in full, and need no more adapting."""
    result = adapt_bpmn(source)
    assert adapt_bpmn(result.xml) == Adapted(result.xml, [])
    diagram = Diagram(result.xml)
    assert boxes(diagram).keys() >= diagram.nodes.keys()
    assert [one.get("isExecutable") for one in diagram.root.iterfind("{*}process")] == ["true"]
    return diagram, result.changes


def boxes(diagram):
    return {
        shape.get("bpmnElement"): [float(shape[0].get(side)) for side in ("x", "y", "width", "height")]
        for shape in diagram.root.iter("{*}BPMNShape")
    }


def holds(outer, inner):
    return all(outer[n] <= inner[n] and inner[n] + inner[n + 2] <= outer[n] + outer[n + 2] for n in (0, 1))


def extension(body):
    return VENDOR, f"<extensionElements>{body}</extensionElements>"


def owner(text):
    expression = f"<formalExpression>{text}</formalExpression>"
    assignment = f"<resourceAssignmentExpression>{expression}</resourceAssignmentExpression>"
    return "", f"<potentialOwner>{assignment}</potentialOwner>"


def test_shipped_files_are_left_as_they_are():
    for path in SHIPPED.glob("*.bpmn"):
        before = Diagram(path.read_bytes())
        after, changes = adapted(path.read_bytes())
        assert (after.nodes, after.edges, boxes(after)) == (before.nodes, before.edges, boxes(before))
        assert changes == []
    table = (SHIPPED / "approval_tiers.dmn").read_bytes()
    assert (read_tables(adapt_dmn(table).xml), adapt_dmn(table).changes) == (read_tables(table), [])


def test_every_sample_becomes_one_drawn_process(samples):
    paths = list(samples.glob("bpmn/*/*.bpmn"))
    assert len(paths) >= 66
    for path in paths:
        assert adapted(path.read_bytes())[0].nodes, path.name


def test_sample_tables_keep_their_meaning(samples):
    for path in samples.glob("bpmn/real/*.dmn"):
        result = adapt_dmn(path.read_bytes())
        assert read_tables(result.xml) == read_tables(path.read_bytes())
        assert adapt_dmn(result.xml) == Adapted(result.xml, [])


def test_only_the_main_process_is_kept():
    pools = (
        '<collaboration id="both"><participant id="theirs" name="Supplier" processRef="other"/>'
        '<participant id="ours" name="Buyer" processRef="flow"/>'
        '<messageFlow id="mail" sourceRef="a" targetRef="APPROVER"/></collaboration>'
        f'<process id="other">{elements(["a > b > c > d"], {})[1]}</process>'
    )
    diagram, changes = adapted(PARALLEL.replace("<process", pools + "<process"))
    assert diagram.nodes.keys() == Diagram(PARALLEL).nodes.keys()
    assert [one.get("id") for one in diagram.root.find("{*}collaboration")] == ["ours"]
    assert "“Buyer” was kept and these were left out: Supplier." in changes[0]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("${total > 5 && !urgent}", "total > 5 and not(urgent)"),
        ("#{a eq 1 || b ne 2 and c ge -1.5}", "a = 1 or b != 2 and c >= -1.5"),
        ("${!(a lt 1 || (b le 2)) && c gt 3}", "not(a < 1 or (b <= 2)) and c > 3"),
        ("${!a == b}", "not(a) = b"),
        ("${not !a}", "not(not(a))"),
        (r"""${title == 'a && "b" eq !c\'s'}""", r'''title = "a && \"b\" eq !c's"'''),
        ("${bean.check(total)}", None),
        ("${count(lines) > 1}", None),
        ("${empty title}", None),
        ("${a ? b : c}", None),
        ("${a = 1}", None),
        ("${a} && ${b}", None),
        ("${title == 'open}", None),
        ("${}", None),
        ("=total > 5", None),
    ],
)
def test_conditions_are_translated_or_left_alone(condition, expected):
    diagram, _changes = adapted(bpmn(f"choice [{condition}]> approved"))
    assert diagram.edges[0].condition == (expected or condition)


@pytest.mark.parametrize(
    ("detail", "lane"),
    [
        (f'{VENDOR} v:candidateGroups="finance, sales"', "FINANCE"),
        (f'{VENDOR} v:candidateGroups="approver"', "APPROVER"),
        (extension('<v:assignmentDefinition candidateGroups="team leads"/>'), "TEAM_LEADS"),
        (owner("user(kermit), group(management)"), "MANAGEMENT"),
        (f'{VENDOR} v:candidateGroups="${{pick(a, b, c)}}"', None),
        ("", None),
    ],
)
def test_a_group_becomes_a_lane(detail, lane):
    source = bpmn("start > APPROVER > review > end", review=detail, APPROVER=owner("sales"))
    diagram, _changes = adapted(source)
    assert (diagram.nodes["review"].lane, diagram.nodes["APPROVER"].lane) == (lane, "APPROVER")
    assert [one.get("name") for one in diagram.root.iter("{*}lane")].count(lane) == 1


@pytest.mark.parametrize(
    "detail", [f'{VENDOR} v:decisionRef="tiers"', extension('<v:calledDecision decisionId="tiers"/>')]
)
def test_a_rule_task_keeps_its_table(detail):
    assert adapted(bpmn("start > rule", rule=detail))[0].nodes["rule"].options == {"decision": "tiers"}


@pytest.mark.parametrize("kind", ["task", "manualTask"])
def test_plain_tasks_go_to_a_person(kind):
    assert adapted(PARALLEL.replace("userTask", kind))[0].nodes["APPROVER"].kind == "userTask"


def test_other_tools_settings_go_and_ours_stay():
    detail = (
        f'{VENDOR} v:formKey="x" paraf:approvals="2"',
        '<extensionElements><v:listener/><paraf:field id="start" name="budget"/></extensionElements>',
    )
    diagram, changes = adapted(bpmn("start > APPROVER", APPROVER=detail))
    assert "camunda" not in write_xml(diagram.root)
    assert dict(diagram.root.find(".//{*}field").attrib) == {"id": "start", "name": "budget"}
    assert diagram.nodes["APPROVER"].quorum == 2
    assert "Settings that only another tool understands were left out: 2." in changes


def test_faults_stay_for_the_checks():
    source = bpmn("start > script > choice > end", "choice > review", script=("", "<script>x = 1</script>"))
    source = source.replace('targetRef="review"', 'targetRef="pool"')
    diagram, _changes = adapted(source)
    assert (diagram.nodes, diagram.edges) == (Diagram(source).nodes, Diagram(source).edges)
    assert diagram.root.findtext(".//{*}script") == "x = 1"


def test_ids_that_the_editor_rejects_are_replaced_with_their_references():
    source = bpmn("start > 1é > constructor > twin > end").replace('id="end"', 'id="twin"')
    diagram, _changes = adapted(source)
    assert list(diagram.nodes) == ["start", "_1_", "constructor_2", "twin", "twin_2"]
    assert [edge.target for edge in diagram.edges] == ["_1_", "constructor_2", "twin", "end"]
    assert diagram.root.findtext(".//*[@id='_1_']/{*}incoming") == diagram.edges[0].id


def test_a_new_layout_is_tidy():
    diagram, _changes = adapted(BUSY)
    drawn = boxes(diagram)
    assert diagram.nodes["review"].lane is None
    for lane in diagram.root.iter("{*}lane"):
        assert all(holds(drawn[lane.get("id")], drawn[member.text]) for member in lane)
        assert holds(drawn["pool"], drawn[lane.get("id")])
    assert holds(drawn["sub"], drawn["inner"])
    host = drawn["APPROVER"]
    assert drawn["timer1"][1] + 18 == drawn["timer2"][1] + 18 == host[1] + host[3]
    outer = [drawn[key] for key, node in diagram.nodes.items() if not node.parent and not node.attached_to]
    for a, b in itertools.combinations(outer, 2):
        assert any(a[n] + a[n + 2] < b[n] or b[n] + b[n + 2] < a[n] for n in (0, 1))
    lines = list(diagram.root.iter("{*}BPMNEdge"))
    assert len(lines) == len(diagram.edges)
    for a, b in (pair for line in lines for pair in itertools.pairwise(line)):
        assert a.get("x") == b.get("x") or a.get("y") == b.get("y")


@pytest.mark.parametrize("number", ["NaN", "1e999", "", "-5", "1_0"])
def test_a_drawing_with_a_bad_number_is_replaced(number):
    whole = adapt_bpmn(PARALLEL).xml
    result = adapt_bpmn(whole.replace('width="100"', f'width="{number}"', 1))
    assert result == Adapted(whole, ["The diagram was given a new layout."])


def test_the_longest_flow_is_drawn_and_a_longer_one_refused():
    steps = [f"step{number}" for number in range(601)]
    assert len(adapted(bpmn(" > ".join([*steps[:600], "step0"])))[0].nodes) == 600
    with pytest.raises(FlowError, match="600"):
        adapt_bpmn(bpmn(" > ".join(steps)))


@pytest.mark.parametrize("adapt", [adapt_bpmn, adapt_dmn])
@pytest.mark.parametrize("source", ["", "<a", "<a/>", "<!DOCTYPE a><a/>"])
def test_other_files_are_refused(adapt, source):
    with pytest.raises(FlowError):
        adapt(source)


@pytest.mark.parametrize(
    "namespace",
    [
        "http://www.omg.org/spec/DMN/20151101/dmn.xsd",
        "http://www.omg.org/spec/DMN/20180521/MODEL/",
        "https://www.omg.org/spec/DMN/20211108/MODEL/",
        "https://www.omg.org/spec/DMN/20230324/MODEL/",
    ],
)
def test_tables_become_dmn_13(namespace):
    result = adapt_dmn(dmn([("< 5", '"low"'), ("-", '"high"')], "FIRST").replace(DMN_13, namespace))
    root = read_xml(result.xml)
    assert (root.nsmap[None], result.changes) == (DMN_13, ["The file was converted to DMN 1.3."])
    assert all(one.get("id") for one in root.iter("{*}definitions", "{*}input", "{*}outputEntry"))
    assert read_tables(result.xml)["table"].decide({"total": Decimal(4)}) == {"result": "low"}


ATTRIBUTES = ["id", "sourceRef", "targetRef", "attachedToRef", "bpmnElement", "processRef", "x", "width"]
VALUES = ["", "NaN", "a b", "a:b", "APPROVER", "timer1", "sub", "inner", "flow", "pool", "lane-APPROVER"]
PLACES = st.integers(0, 400)
DAMAGE = st.tuples(
    st.sampled_from(["set", "unset", "remove", "copy", "retag"]),
    PLACES,
    PLACES,
    st.sampled_from(ATTRIBUTES),
    st.sampled_from(VALUES),
)


def damaged(source, blows):
    root = read_xml(source)
    for action, first, second, name, value in blows:
        every = list(root.iter())
        one, other = every[first % len(every)], every[second % len(every)]
        if action == "set":
            one.set(name, value)
        elif action == "unset":
            one.attrib.pop(name, None)
        elif action == "copy":
            other.append(copy.deepcopy(one))
        elif action == "retag":
            one.tag = other.tag
        elif one is not root:
            one.getparent().remove(one)
    return write_xml(root)


@given(st.lists(DAMAGE, min_size=1, max_size=8), st.booleans())
def test_a_damaged_file_is_adapted_or_refused(blows, drawn):
    for adapt, source in ((adapt_bpmn, BUSY), (adapt_dmn, dmn([("< 5", "1")]))):
        try:
            result = adapt(damaged(adapt(source).xml if drawn else source, blows))
        except FlowError:
            continue
        assert adapt(result.xml).changes == []
