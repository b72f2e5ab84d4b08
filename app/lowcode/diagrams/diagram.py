"""A diagram as it was written, in either notation."""

from dataclasses import dataclass, field


@dataclass(frozen=True, order=True)
class Problem:
    line: int
    message: str
    blocks: bool = True


class Unreadable(Exception):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.problem = Problem(line, message)


@dataclass
class Column:
    name: str
    type: str
    line: int = 0
    arguments: list[str] = field(default_factory=list)  # of the type
    is_key: bool = False
    is_foreign: bool = False
    required: bool = False
    unique: bool = False
    default: str | None = None
    note: str = ""


@dataclass
class Table:
    name: str
    line: int = 0
    columns: list[Column] = field(default_factory=list)
    alias: str = ""
    note: str = ""
    icon: str = ""
    group: str = ""
    approvable: bool = False
    unique_together: list[list[str]] = field(default_factory=list)


@dataclass
class Relation:
    """Each row of `child` points at one of `parent`, unless it is `many` on both sides."""

    child: str
    parent: str
    line: int = 0
    column: str | None = None  # Mermaid names none
    parent_column: str | None = None
    label: str = ""
    many: bool = False
    either_way: bool = False  # one to one, so the columns say which is the child
    required: bool = False
    cascades: bool = False


@dataclass
class Diagram:
    title: str = ""
    tables: list[Table] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    enums: dict[str, list[str]] = field(default_factory=dict)
