from decimal import Decimal

import pytest

from app.flows.approvals.versions import shipped, tiers_table
from app.flows.bpmn.decisions import decide, read_tables
from app.flows.bpmn.errors import FlowError
from tests.support.flows import dmn

OVERLAPPING = [("> 0", "1"), ("> 10", "5"), ("> 100", "3")]


def result(table, total):
    return decide(read_tables(table), "table", {"total": Decimal(total)})["result"]


@pytest.mark.parametrize(
    ("policy", "options", "expected"),
    [
        ("FIRST", {}, 1),
        ("RULE ORDER", {}, [1, 5, 3]),
        ("COLLECT", {"attributes": 'aggregation="SUM"'}, 9),
        ("COLLECT", {"attributes": 'aggregation="MAX"'}, 5),
        ("COLLECT", {"attributes": 'aggregation="COUNT"'}, 3),
        ("PRIORITY", {"output": "<outputValues><text>3,5,1</text></outputValues>"}, 3),
        ("OUTPUT ORDER", {"output": "<outputValues><text>3,5,1</text></outputValues>"}, [3, 5, 1]),
    ],
)
def test_hit_policies(policy, options, expected):
    assert result(dmn(OVERLAPPING, policy, **options), 500) == expected


@pytest.mark.parametrize(
    ("policy", "total", "cause"), [("UNIQUE", 50, "Several"), ("ANY", 50, "Several"), ("FIRST", 0, "No rule")]
)
def test_an_overlap_or_a_gap_is_never_silent(policy, total, cause):
    with pytest.raises(FlowError, match=cause):
        result(dmn(OVERLAPPING, policy), total)


def test_a_default_output_fills_a_gap():
    assert (
        result(dmn(OVERLAPPING, "FIRST", output="<defaultOutputEntry><text>7</text></defaultOutputEntry>"), 0)
        == 7
    )


def test_the_default_thresholds_are_those_of_the_shipped_file():
    assert read_tables(tiers_table()) == read_tables(shipped("approval_tiers.dmn"))


def test_a_table_made_in_another_tool(samples):
    tables = read_tables((samples / "bpmn/real/camunda7--invoice-business-decisions.dmn").read_bytes())

    def groups(amount, category):
        variables = {"amount": Decimal(amount), "invoiceCategory": category}
        return decide(tables, "invoice-assign-approver", variables)["result"]

    assert groups(100, "Misc") == groups(5000, "Travel Expenses") == ["accounting", "sales"]
    assert groups(250, "Misc") == groups(1001, "Misc") == ["management"]


@pytest.mark.parametrize(("result", "grown"), [("seed + seed", "x" * 1500), ("seed", ["x"] * 700)])
def test_a_result_cannot_grow_without_bound(result, grown):
    tables = read_tables(dmn([("-", result)] * 2, "COLLECT"))
    with pytest.raises(FlowError):
        decide(tables, "table", {"total": Decimal(1), "seed": grown})
