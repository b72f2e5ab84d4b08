"""Looking ahead on a copy of a run. Nothing is stored or sent."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from app.workflow import feel, verdict
from app.workflow.definition import Definition
from app.workflow.diagram import Node
from app.workflow.engine import Run
from app.workflow.errors import FlowError
from app.workflow.feel.syntax import Node as Expression

_MOST_REMEMBERED = 256
_VALUES = {"name", "compare", "between", "within", "conjunction", "disjunction", "choice", "call"}


@dataclass(frozen=True)
class Route:
    """What happens to a document if everyone approves."""

    approvals: tuple[Node, ...]
    outcome: str | None
    error: FlowError | None = None


def _approve_all(run: Run, answers: Mapping[str, Any]) -> Iterator[Node]:
    while (waiting := run.waiting()) and not run.reached_end(verdict.REJECTED):
        yield from (one.node for one in waiting if one.node.is_approval)
        for one in waiting:
            given = {question.name: answers.get(question.name) for question in one.node.questions}
            run.answer(one.id, {**given, "decision": "approve"})
        run.advance()


def steps_after(run: Run) -> list[Node]:
    """The approvals that follow the waiting ones, if everyone approves. Uses the run up."""
    steps: list[Node] = []
    waiting = sum(one.node.is_approval for one in run.waiting())
    # A flow that would fail or never end is foreseen as far as it goes.
    with suppress(FlowError):
        for node in _approve_all(run, {}):
            steps.append(node)
    return steps[waiting:]


def run_through(definition: Definition, variables: Mapping[str, Any], answers: Mapping[str, Any]) -> Route:
    approvals: list[Node] = []
    try:
        run = Run.start(definition, variables)
        run.advance()
        verdict.pass_preparation(run)
        for node in _approve_all(run, answers):
            approvals.append(node)
        return Route(tuple(approvals), verdict.outcome_of(run, None, lambda: True))
    except FlowError as error:
        return Route(tuple(approvals), None, error)


def _facts(part: Expression, variables: Mapping[str, Any]) -> Iterator[Any]:
    """The values of the largest parts of an expression that depend on the document alone."""
    names = feel.names_in(part)
    has_value = part.data in _VALUES and part.children[0] != "not"  # among tests, `not` reads the input
    if names and names <= variables.keys() and has_value:
        yield feel.value_of(part, variables)
    elif names & variables.keys():
        for child in part.children:
            if not isinstance(child, str):
                yield from _facts(child, variables)


def _what_decides(definition: Definition, variables: Mapping[str, Any]) -> list[Any]:
    facts: list[Any] = []
    for edge in definition.diagram.edges:
        if edge.condition:
            facts += _facts(feel.parse_expression(edge.condition), variables)
    for table in definition.tables.values():
        if table.reads <= variables.keys():
            facts.append(table.decide(variables))
        else:
            facts += (variables.get(name) for name in sorted(table.reads))
    return facts


def foresee(definition: Definition, variables: Mapping[str, Any], answers: Mapping[str, Any]) -> Route:
    """Documents that every condition and table treats alike share one run of the engine."""
    try:
        key = repr((sorted(variables), _what_decides(definition, variables), sorted(answers.items())))
    except FlowError:
        return run_through(definition, variables, answers)
    route = definition.routes.get(key) or run_through(definition, variables, answers)
    if len(definition.routes) < _MOST_REMEMBERED:
        definition.routes[key] = route
    return route


def route_of(definition: Definition, variables: Mapping[str, Any]) -> list[Node]:
    """Every approval that a document with these variables would need."""
    return list(foresee(definition, variables, {}).approvals)
