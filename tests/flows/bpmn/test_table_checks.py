"""Whatever a DMN file holds runs as written, or is refused."""

from decimal import Decimal
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.flows.approvals.files import check_file
from app.flows.bpmn import feel
from app.flows.bpmn.checks.samples import Sampler
from app.flows.bpmn.checks.tables import cell_problems, coverage_problems
from app.flows.bpmn.decisions import decide, read_tables
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.kinds import KINDS
from tests.support.flows import asking, bpmn, dmn, elements, timer

LEVELS = [("-", '"manager"'), ("> 100", '"director"')]
ONE = dmn([("-", "1")])
SUM = 'aggregation="SUM"'
LITERAL = '<decision id="fee" name="Fee"><literalExpression><text>1</text></literalExpression></decision>'


def values(text):
    return f"<outputValues><text>{text}</text></outputValues>"


def default(text):
    return f"<defaultOutputEntry><text>{text}</text></defaultOutputEntry>"


def adding(source, more):
    return source.replace("</definitions>", f"{more}</definitions>")


def requiring(source, key):
    link = f'<informationRequirement><requiredDecision href="#{key}"/></informationRequirement>'
    return source.replace("<decisionTable", f"{link}<decisionTable", 1)


def with_score(source, other=ONE):
    """Adds a table `scoring`, whose output is `score`."""
    other = other[other.index("<decision ") :].removesuffix("</definitions>")
    renamed = other.replace('"table"', '"scoring"').replace('"result"', '"score"').replace('"rule', '"row')
    return adding(source, renamed)


def after_score(rules, other):
    return with_score(requiring(dmn(rules, "FIRST", ["score"]), "scoring"), other)


def allowing(source, text):
    return source.replace("</input>", f"<inputValues><text>{text}</text></inputValues></input>")


def second_output(source, result="2"):
    source = source.replace("</output>", '</output><output name="other"/>')
    return source.replace("</rule>", f"<outputEntry><text>{result}</text></outputEntry></rule>")


@pytest.fixture
def check(application, tmp_path):
    def run(source):
        (tmp_path / "tables.dmn").write_text(source)
        with application.app_context():
            return check_file(tmp_path / "tables.dmn", None, "purchase_requests")

    return run


REFUSED = {
    "priority without values": (dmn(LEVELS, "PRIORITY"), "table", "no priorities"),
    "output order without values": (dmn(LEVELS, "OUTPUT ORDER"), "table", "no priorities"),
    "unranked result": (dmn(LEVELS, "PRIORITY", output=values('"director"')), "rule0", "no allowed value"),
    "ranked by a range": (dmn([("-", "1")], "PRIORITY", output=values("[1..5]")), "table", "single values"),
    "ranked by a bound": (dmn([("-", "1")], "PRIORITY", output=values("> 0")), "table", "single values"),
    "unquoted values": (dmn(LEVELS, "PRIORITY", output=values("director")), "table", "values are wrong"),
    "a tie in priority": (
        dmn([("-", "1"), ("> 5", "1")], "PRIORITY", output=values("1"))
        .replace("</output>", '</output><output name="other"/>')
        .replace("</rule><", "<outputEntry><text>2</text></outputEntry></rule ><", 1)
        .replace("</rule>", "<outputEntry><text>3</text></outputEntry></rule>"),
        "rule1",
        "overlap",
    ),
    "computed result not allowed": (dmn([("-", "total")], output=values("[0..9]")), "rule0", "total = 10"),
    "default not allowed": (dmn([("< 5", "1")], output=values("1") + default("2")), "table", "no allowed"),
    "condition in a text column": (
        dmn([('not(list contains(["A"], branch))', "1"), ("-", "2")], "FIRST", ["title"]),
        "rule0",
        "its own column",
    ),
    "cell of another type": (dmn([("> branch", "1"), ("-", "2")], "FIRST"), "rule0", "Expected a number"),
    "rare branch": (dmn([("-", "if total * 7 = 91 then title * 2 else 0")]), "rule0", "Expected a number"),
    "bad default": (dmn([("< 5", "1")], output=default("title + 1")), "table", "Expected text"),
    "bad input": (dmn([("-", "1")], inputs=["abs(title)"]), "table", "Expected a number"),
    "cells unlike a formula": (dmn([('"a"', "1"), ("-", "2")], "FIRST", ["total * 2"]), "rule0", "a number"),
    "? in a result": (dmn([("-", "? + 1")]), "rule0", "no variable called “?”"),
    "result divides by zero": (dmn([("-", "100 / total")]), "rule0", "total = 0"),
    "input divides by zero": (dmn([("-", "1")], inputs=["1 / total"]), "table", "divides by zero"),
    "no date": (dmn([("-", "date(title)")]), "rule0", "is not a date"),
    "gap at a variable": (
        dmn([("< auto_approve_limit", "1"), ("> auto_approve_limit", "2")]),
        "table",
        "has a gap",
    ),
    "gap between texts": (dmn([("company", "1")], inputs=["branch"]), "table", "has a gap"),
    "overlap at a variable": (dmn([("<= subtotal", "1"), (">= subtotal", "2")]), "rule1", "overlap"),
    "gap in a repeated column": (
        dmn([("< 5", "-", "1"), ("-", "> 5", "2")], inputs=["total", "total"]),
        "table",
        "total = 5",
    ),
    "gap in a formula": (dmn([("< 7", "1"), ("> 7", "2")], inputs=["total * 3"]), "table", "total * 3 = 7"),
    "negative formula": (dmn([(">= 0", "1")], inputs=["total - subtotal"]), "table", "has a gap"),
    "sum with First": (dmn([("-", "1")], "FIRST", attributes=SUM), "table", "needs the hit policy Collect"),
    "sum of two columns": (
        second_output(dmn([("-", "1")], "COLLECT", attributes=SUM)),
        "table",
        "one result",
    ),
    "sum of texts": (dmn(LEVELS, "COLLECT", attributes=SUM), "rule0", "Expected a number"),
    "sum of nothing": (dmn([("-", "null")], "COLLECT", attributes=SUM), "rule0", "only aggregate numbers"),
    "default with Collect": (dmn(LEVELS, "COLLECT", output=default('"x"')), "table", "never uses a default"),
    "literal expression": (adding(ONE, LITERAL), "fee", "not a decision table"),
    "empty decision": (adding(ONE, '<decision id="idea"/>'), "idea", "not a decision table"),
    "knowledge model": (adding(ONE, '<businessKnowledgeModel id="model"/>'), "model", "not a decision table"),
    "one id twice": (with_score(ONE).replace('"scoring"', '"table"'), "table", "Two elements"),
    "missing requirement": (requiring(ONE, "gone"), "table", "no decision table called “gone”"),
    "requires itself": (requiring(ONE, "table"), "table", "depends on itself"),
    "reads itself": (dmn([("-", "result + 1")]), "table", "depends on itself"),
    "input not allowed": (allowing(ONE, "[0..9]"), "table", "leave out total = 10"),
    "input of another type": (
        ONE.replace("<inputExpression", '<inputExpression typeRef="string"'),
        "table",
        "heading is “string”",
    ),
    "result of another type": (ONE.replace("<output ", '<output typeRef="boolean" '), "rule0", "“boolean”"),
    "unknown type": (ONE.replace("<output ", '<output typeRef="tLevel" '), "table", "no type “tLevel”"),
    "another language": (
        ONE.replace("<outputEntry", '<outputEntry expressionLanguage="juel"'),
        "table",
        "FEEL",
    ),
    "unreadable name": (ONE.replace('"result"', '"my result"'), "table", "cannot name a variable"),
    "no result": (dmn([], "COLLECT").replace('<output name="result"></output>', ""), "table", "no result"),
    "text from another table": (
        after_score([("> 1", "1"), ("-", "2")], dmn([("-", "title")])),
        "rule0",
        "text",
    ),
    "list from another table": (
        after_score([("1", "1"), ("-", "2")], dmn([("-", "1")], "COLLECT")),
        "rule0",
        "Expected a list",
    ),
    "sum of no rule": (
        after_score([(">= 0", "1")], dmn([("> 5", "1")], "COLLECT", attributes=SUM)),
        "table",
        "score = nothing",
    ),
    "computed nothing": (
        after_score([(">= 0", "1")], dmn([("-", "if total > 5 then total else null")])),
        "table",
        "score = nothing",
    ),
}


@pytest.mark.parametrize(("source", "element", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_would_not_run_as_written_is_refused(check, source, element, cause):
    report = check(source)
    assert (report.opens, report.publishable) == (True, False)
    assert any(one.element == element and cause in one.message for one in report.problems), report


SOUND = {
    "priorities": dmn(LEVELS, "PRIORITY", output=values('"director", "manager"')),
    "one ranked column": second_output(dmn(LEVELS, "OUTPUT ORDER", output=values('"director", "manager"'))),
    "a condition as a column": dmn([("true", "1"), ("false", "2")], inputs=['list contains(["A"], branch)']),
    "cells that read a variable": dmn([("< auto_approve_limit", "1"), (">= auto_approve_limit", "2")]),
    "a guarded division": dmn([("0", "0"), ("> 0", "100 / total")]),
    "guarded by an earlier rule": dmn([("0", "0"), ("-", "100 / total")], "FIRST"),
    "a guarded result": dmn([("<= 9", "total")], output=values("[0..9]") + default("9")),
    "a long formula": dmn(
        [("> 5", "1"), ("<= 5", "2")],
        inputs=["total + subtotal + tax_total + auto_approve_limit + budget_remaining + combined_total"],
    ),
    "allowed inputs": allowing(ONE, ">= 0"),
    "a Java type": ONE.replace("<output ", '<output typeRef="feel:double" '),
    "a sum that always has a rule": after_score(
        [(">= 0", "1")], dmn([("> 5", "1"), ("<= 5", "2")], "COLLECT", attributes=SUM)
    ),
    "a list from another table": after_score(
        [("list contains(?, 1)", "1"), ("-", "2")], dmn([("-", "1")], "COLLECT")
    ),
}


@pytest.mark.parametrize("source", SOUND.values(), ids=SOUND)
def test_what_is_sound_passes_and_runs(check, source):
    report = check(source)
    assert (report.problems, report.warnings) == ([], [])
    for total in (0, 9, 500):
        amounts = ("subtotal", "tax_total", "auto_approve_limit", "budget_remaining", "combined_total")
        variables = {"total": Decimal(total), "branch": "A", **dict.fromkeys(amounts, Decimal(9))}
        assert decide(read_tables(source), "table", variables)["result"] is not None


@pytest.mark.parametrize(
    ("case", "result"),
    [
        ("priority without values", "manager"),
        ("sum with First", 1),
        ("default with Collect", ["manager", "director"]),
        ("literal expression", 1),
        ("input not allowed", 1),
        ("unknown type", 1),
        ("another language", 1),
    ],
)
def test_a_refused_table_still_runs_for_documents_that_are_on_it(case, result):
    assert decide(read_tables(REFUSED[case][0]), "table", {"total": Decimal(500)})["result"] == result


def problems_in(application, flow, tables):
    definition, kind = Definition(flow, tables), KINDS["purchase_requests"]
    with application.app_context():
        sampler = Sampler(kind, definition.tables, definition.questions)
        found = [*cell_problems(definition.tables, kind, sampler)]
        return [
            one.message
            for one in (*found, *coverage_problems(definition.tables, sampler, definition.diagram))
        ]


def flow(*paths, risk="number*", **details):
    runs = {"rule": 'paraf:decision="table"', "rule_score": 'paraf:decision="scoring"'}
    return bpmn(*paths, **{"APPROVER": asking(risk=risk), **runs, **details})


LINE = "start > APPROVER > rule > approved"
INSIDE = elements(["start_in > APPROVER > end_in"], {"APPROVER": asking(risk="number*")})[1]
REMINDED = elements(
    ["start_in > APPROVER > end_in", "timer > end_reminder"],
    {"APPROVER": asking(risk="number*"), "timer": timer("APPROVER", "P1D")},
)[1]
PATHS = {
    "required": (flow(LINE), False),
    "optional": (flow(LINE, risk="number"), True),
    "asked later": (flow("start > rule > APPROVER > approved"), True),
    "skipped": (flow("start > choice [total > 5]> APPROVER > rule > approved", "choice [else]> rule"), True),
    "timed out": (flow(LINE, "timer > rule", timer=timer("APPROVER", "P1D", True)), True),
    "joined": (flow("start > fork > APPROVER > join > rule > approved", "fork > DIRECTOR > join"), False),
    "beside it": (flow("start > fork > APPROVER > join > approved", "fork > rule > join"), True),
    "maybe joined": (
        flow("start > any [total > 5]> APPROVER > any2 > rule > approved", "any [else]> DIRECTOR > any2"),
        True,
    ),
    "in a loop": (
        flow("start > APPROVER > rule > choice [else]> approved", "choice [risk > 5]> rule"),
        False,
    ),
    "in a subprocess": (flow("start > sub > rule > approved", sub=("", INSIDE)), False),
    "reminded in a subprocess": (flow("start > sub > rule > approved", sub=("", REMINDED)), False),
    "blanked again": (
        flow("start > APPROVER > DIRECTOR > rule > approved", DIRECTOR=asking(risk="number")),
        True,
    ),
}


@pytest.mark.parametrize(("source", "may_be_empty"), PATHS.values(), ids=PATHS)
@pytest.mark.parametrize(
    ("column", "cells"),
    [("risk", ("> 10", "not(> 10)")), ("risk * 2", ("> 10", "<= 10")), ("risk > 10", ("true", "false"))],
)
def test_an_answer_that_may_be_empty_is_a_gap(application, source, may_be_empty, column, cells):
    rules = [(cell, "1") for cell in cells]
    gaps = ["“table” has a gap: no rule fits risk = nothing."] if may_be_empty else []
    assert problems_in(application, source, dmn(rules, inputs=[column])) == gaps
    assert problems_in(application, source, dmn([*rules, ("null", "2")], inputs=[column])) == []


def test_an_empty_answer_in_a_cell_is_a_gap(application):
    table = dmn([("< risk", "1"), (">= risk", "2")])
    assert problems_in(application, flow(LINE), table) == []
    assert "risk = nothing" in problems_in(application, flow(LINE, risk="number"), table)[0]


def test_a_result_is_read_only_after_its_table_has_run(application, check):
    table = dmn([("-", "score")])
    in_turn, too_late = (
        flow("start > rule_score > rule > approved"),
        flow("start > rule > rule_score > approved"),
    )
    assert problems_in(application, in_turn, with_score(table)) == []
    assert "before “scoring” has run" in problems_in(application, too_late, with_score(table))[0]
    assert problems_in(application, too_late, with_score(requiring(table, "scoring"))) == []
    assert "must run “scoring” before it" in check(with_score(table)).warnings[0].message


NUMBERS = st.sampled_from(["0", "2", "4", "risk", "total"])
TESTS = st.one_of(
    st.sampled_from(["-", "-", "null", "title", "risk > 2"]),
    st.builds("{} {}".format, st.sampled_from(["<", "<=", ">", ">=", "!="]), NUMBERS),
    st.builds("not([{}..{}])".format, NUMBERS, NUMBERS),
)


def test_a_table_passes_exactly_when_no_document_stops_it(application):
    amounts, verdicts = [Decimal(n) / 3 for n in range(16)], []

    @settings(max_examples=200)
    @given(
        st.lists(st.tuples(TESTS, TESTS, NUMBERS), min_size=1, max_size=3),
        st.sampled_from(["FIRST", "UNIQUE"]),
    )
    def attempt(rules, policy):
        source = dmn(rules, policy, ["total", "risk"])
        problems, table = (
            problems_in(application, flow(LINE, risk="number"), source),
            read_tables(source)["table"],
        )
        try:
            for total, risk in product(amounts, [None, *amounts]):
                table.decide({"total": total, "risk": risk, "title": "Uji"})
        except FlowError:
            assert problems
        else:
            # A cell of the wrong type is refused even where no document reaches it.
            assert not problems or {"title", "risk > 2"} & {cell for rule in rules for cell in rule}
        verdicts.append(not problems)

    attempt()
    assert min(verdicts.count(True), verdicts.count(False)) >= 10


SAMPLES = {"n": Decimal(2), "t": "a", "b": True, "l": ["a"]}
SCOPE = {name: feel.Types.of(type(value)) for name, value in SAMPLES.items()} | {
    "l": feel.Types.of(str).in_a_list()
}
FORMS = [
    "({} + {})", "({} * {})", "({} < {})", "({} = {})", "({} and {})", "({} in {})", "({} in [1..{}])",
    "({} in not({}))", "({} in (? > {}))", "(if b then {} else {})", "contains({}, {})", "[{}, {}]",
    "(abs({}) between 1 and {})", "list contains({}, {})", "(not({}) or {})",
]  # fmt: skip
EXPRESSIONS = st.recursive(
    st.sampled_from([*SAMPLES, "null", "1", '"x"']),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=5,
)


def test_an_expression_whose_types_fit_meets_no_mismatch_when_run():
    accepted = []

    @settings(max_examples=1000)
    @given(EXPRESSIONS)
    def attempt(text):
        try:
            types = feel.types_of(feel.parse_expression(text), SCOPE)
        except FlowError:
            return
        for changes in ({}, {"b": False}, {"n": None, "t": None, "b": None}):
            value = feel.evaluate(text, SAMPLES | changes)
            assert value is None or type(value) in types.kinds
        accepted.append(text)

    attempt()
    assert len(accepted) > 100
