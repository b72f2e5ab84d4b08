"""Checking a BPMN or DMN file from disk."""

from dataclasses import dataclass
from pathlib import Path

from app.core.i18n import _
from app.workflow.checks import Problem, check_flow, check_tables, known_variables
from app.workflow.decisions import read_tables
from app.workflow.definition import Definition
from app.workflow.errors import FlowError
from app.workflow.kinds import KINDS
from app.workflow.versions import tiers_table
from app.workflow.xml import LARGEST_FILE, read_xml


@dataclass(frozen=True)
class Report:
    opens: bool
    publishable: bool
    problems: list[Problem]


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
            problems = list(check_tables(tables, known_variables(kind, tables)))
            if not tables:
                problems.append(Problem(None, _("The file holds no decision table.")))
        else:
            problems = check_flow(
                Definition(source, _head_of(tables_path) if tables_path else tiers_table()), kind
            )
    except FlowError as error:
        return Report(False, False, [Problem(error.element, str(error))])
    return Report(True, not problems, problems)
