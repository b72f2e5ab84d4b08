"""A file of decision tables: whatever is in it runs as written, or is reported."""

from collections.abc import Iterator, Mapping

from app.flows.bpmn import feel
from app.flows.bpmn.checks.cells import table_problems
from app.flows.bpmn.checks.coverage import coverage_problems
from app.flows.bpmn.checks.elements import is_free_name
from app.flows.bpmn.checks.problem import Problem
from app.flows.bpmn.checks.samples import Sampler
from app.flows.bpmn.decisions import DecisionTable, Tables
from app.flows.bpmn.kinds import FlowKind
from app.foundation.core.i18n import _

__all__ = ["cell_problems", "coverage_problems"]


def cell_problems(tables: Mapping[str, DecisionTable], kind: FlowKind, sampler: Sampler) -> Iterator[Problem]:
    if isinstance(tables, Tables):
        for key, name in tables.left_out:
            message = _("“%(name)s” is not a decision table, so Paraf does not run it. Remove it.", name=name)
            yield Problem(key, message)
        for key in tables.repeated:
            yield Problem(key, _("Two elements have this id."))
    for table in tables.values():
        sampler.spend("".join(table.texts), 20)  # parsing costs far more than evaluating
    for table in tables.values():
        for place, output in enumerate(table.outputs):
            if not is_free_name(output.name, kind) or sampler.outputs[output.name] != (table, place):
                yield Problem(table.id, _("The variable name “%(name)s” is already taken.", name=output.name))
            elif not feel.is_name(output.name):
                message = _("“%(name)s” cannot name a variable. Use letters, digits and _.", name=output.name)
                yield Problem(table.id, message)
        yield from table_problems(table, sampler)
