"""Files from other modelling tools, as drafts that open in our editor. Faults stay, for the checks."""

from dataclasses import dataclass

from app.workflow.foreign import drawing, expressions, lanes, markup, processes, tables, tasks
from app.workflow.xml import read_xml

__all__ = ["Adapted", "adapt_bpmn", "adapt_dmn"]


@dataclass(frozen=True)
class Adapted:
    xml: str
    changes: list[str]  # what was changed or left out, in the reader's language


def adapt_bpmn(source: bytes | str) -> Adapted:
    original = read_xml(source)
    processes.require_bpmn(original)
    # Tasks are read before vendors' settings go, and ids are repaired before anything follows a reference.
    changes = markup.repair_ids(original, processes.is_identified, processes.needs_id)
    process, left_out = processes.keep_main(original)
    changes += left_out + tasks.adopt(process)
    new_lanes = lanes.from_groups(original, process)
    root, dropped = processes.without_vendors(original)
    process = processes.only_process(root)
    processes.list_connections(process)
    changes += new_lanes + expressions.translate_conditions(process) + dropped
    changes += drawing.complete(root, process, afresh=bool(new_lanes))
    return Adapted(markup.written(root), changes)


def adapt_dmn(source: bytes | str) -> Adapted:
    root, changes = tables.upgraded(read_xml(source))
    return Adapted(markup.written(root), changes)
