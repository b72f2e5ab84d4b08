"""Checking a BPMN or DMN file from disk."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from app.flows.approvals.versions import tiers_table
from app.flows.bpmn.checks import Problem, check_flow, check_tables
from app.flows.bpmn.decisions import read_tables
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.foreign import adapt_bpmn
from app.flows.bpmn.kinds import KINDS
from app.flows.bpmn.xml import LARGEST_FILE, read_xml
from app.foundation.core.i18n import _


@dataclass(frozen=True)
class Report:
    opens: bool
    publishable: bool
    problems: list[Problem]
    warnings: list[Problem] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        def listed(problems: list[Problem]) -> list[dict[str, Any]]:
            return [{"element": one.element, "message": one.message} for one in problems]

        found = {"opens": self.opens, "publishable": self.publishable, "problems": listed(self.problems)}
        return found | ({"warnings": listed(self.warnings)} if self.warnings else {})


def _head_of(path: Path) -> bytes:
    """Enough to tell that a file is too large, without reading all of it."""
    with path.open("rb") as file:
        return file.read(LARGEST_FILE + 1)


def check_file(path: Path, tables_path: Path | None, kind_key: str) -> Report:
    kind = KINDS[kind_key]
    try:
        source = _head_of(path)
        if "/DMN/" in read_xml(source).tag:
            tables = read_tables(source)
            problems = check_tables(tables, kind)
            if not tables:
                problems.append(Problem(None, _("The file holds no decision table.")))
        else:
            adapted = adapt_bpmn(source)
            flow = Definition(adapted.xml, _head_of(tables_path) if tables_path else tiers_table())
            problems = check_flow(flow, kind)
            problems += [Problem(loss.element, loss.message, blocks=False) for loss in adapted.losses]
    except FlowError as error:
        return Report(False, False, [Problem(error.element, str(error))])
    blocking = [problem for problem in problems if problem.blocks]
    return Report(True, not blocking, blocking, [problem for problem in problems if not problem.blocks])
