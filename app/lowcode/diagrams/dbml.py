"""DBML, and the dialect that leaves out `Table` and `Ref`.

The grammar knows statements, blocks and brackets and no keywords, so that any word can be a name.
"""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from app.foundation.core.i18n import _
from app.lowcode.diagrams.diagram import Column, Diagram, Relation, Table, Unreadable

_GRAMMAR = r"""
    start: _statements
    _statements: statement? (_BREAK statement?)*
    statement: _part+ block? | block
    block: "{" _statements "}"
    _part: WORD | TEXT | NAME | EXPRESSION | SIGN | settings | arguments
    settings: "[" (_part | _BREAK)* "]"
    arguments: "(" (_part | _BREAK)* ")"

    WORD: /-?[0-9]+\.[0-9]+|(-(?=[0-9]))?#?\w+(-\w+)*/
    TEXT: /'''(\\.|[^\\])*?'''/s | /'(\\.|[^'\\\n])*'/
    NAME: /"(\\.|[^"\\\n])*"/
    EXPRESSION: /`[^`]*`/
    SIGN: /<>|[-<>:,.~?]/
    _BREAK: /[\n;]/
    %ignore /[^\S\n]+/
    %ignore /\/\/[^\n]*/
    %ignore /\/\*.*?\*\//s
"""
_DIRECTIVE = re.compile(
    r"^[^\S\n]*(title|notation|colorMode|styleMode|typeface|direction) +([^\n{\[]*)$", re.MULTILINE
)
_DIRECTIONS = ("<", ">", "-", "<>")


@functools.cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", propagate_positions=True)


def _text(token: Any) -> str:
    if not isinstance(token, Token):
        return ""
    if token.type not in ("TEXT", "NAME", "EXPRESSION"):
        return str(token)
    quotes = 3 if token.startswith("'''") else 1
    return re.sub(r"\\(.)", r"\1", token[quotes:-quotes], flags=re.DOTALL).strip()


def _is(part: Any, *signs: str) -> bool:
    return isinstance(part, Token) and part.type == "SIGN" and part in signs


def _is_name(part: Any) -> bool:
    return isinstance(part, Token) and part.type in ("WORD", "NAME")


def _between_commas(parts: list[Any]) -> list[list[Any]]:
    groups: list[list[Any]] = [[]]
    for part in parts:
        groups.append([]) if _is(part, ",") else groups[-1].append(part)
    return [group for group in groups if group]


@dataclass
class _Statement:
    line: int
    parts: list[Any]  # without its settings and its block
    settings: list[tuple[str, list[Any]]]
    block: list["_Statement"] | None
    is_array: bool

    @property
    def keyword(self) -> str:
        return (
            str(self.parts[0]).lower() if self.parts and getattr(self.parts[0], "type", "") == "WORD" else ""
        )

    def setting(self, *names: str) -> str | None:
        found = (" ".join(map(_text, value)) for name, value in self.settings if name in names)
        return next(found, None)

    def note(self) -> str | None:
        """`Note: '…'` or `Note { '…' }`, as opposed to a column that is called note."""
        if self.keyword != "note" or not (
            self.block is not None or _is(self.parts[1:2] and self.parts[1], ":")
        ):
            return None
        return " ".join(_text(part) for one in self.block or [self] for part in one.parts[-1:])


def _setting(parts: list[Any]) -> tuple[str, list[Any]]:
    colon = next((index for index, part in enumerate(parts) if _is(part, ":")), len(parts))
    return " ".join(map(_text, parts[:colon])).lower(), parts[colon + 1 :]


def _statements(tree: Any, depth: int = 0) -> Iterator[_Statement]:
    for statement in tree.children:
        if depth > 3:
            raise Unreadable(statement.meta.line, _("This is not understood here."))
        trees = [part for part in statement.children if isinstance(part, Tree)]
        brackets = [part for part in trees if part.data == "settings"]
        block = next((part for part in trees if part.data == "block"), None)
        yield _Statement(
            statement.meta.line,
            [part for part in statement.children if not isinstance(part, Tree) or part.data == "arguments"],
            [_setting(group) for part in brackets for group in _between_commas(part.children)],
            None if block is None else list(_statements(block, depth + 1)),
            any(not part.children for part in brackets),
        )


def _path(parts: list[Any], line: int) -> list[str]:
    """`schema.table.column`. Only the schema `paraf` means anything: Paraf's own tables."""
    names, dots = parts[::2], parts[1::2]
    if len(parts) % 2 == 0 or not all(map(_is_name, names)) or not all(_is(dot, ".") for dot in dots):
        raise Unreadable(line, _("A name is expected here. Put one with spaces in double quotes."))
    return list(map(_text, names))


def _table_name(path: list[str]) -> str:
    return ".".join(path[-2:]) if path[-2:-1] == ["paraf"] else path[-1]


def _end(parts: list[Any], line: int) -> tuple[str, str | None]:
    path = _path(parts, line)
    return (path[0], None) if len(path) == 1 else (_table_name(path[:-1]), path[-1])


def _relation(parts: list[Any], line: int, left: tuple[str, str | None] | None = None) -> Relation:
    parts = [part for part in parts if not _is(part, "?")]
    place = next((index for index, part in enumerate(parts) if _is(part, *_DIRECTIONS)), None)
    if place is None or any(isinstance(part, Tree) for part in parts):
        raise Unreadable(
            line, _("Write a reference with one column on each side, such as: claims.user_id > users.id")
        )
    ends = [left or _end(parts[:place], line), _end(parts[place + 1 :], line)]
    (child, column), (parent, parent_column) = reversed(ends) if parts[place] == "<" else ends
    return Relation(
        child, parent, line, column, parent_column, many=parts[place] == "<>", either_way=parts[place] == "-"
    )


def _column(statement: _Statement, table: Table, diagram: Diagram) -> Column:
    name, *rest = statement.parts or [None]
    arguments = [part for part in rest if isinstance(part, Tree)]
    words = [_text(part) for part in rest if _is_name(part)]
    if (
        not _is_name(name)
        or statement.block is not None
        or any(_is(part, *_DIRECTIONS, ":", ",", "~") for part in rest)
    ):
        raise Unreadable(
            statement.line, _("Write a column as its name and its type, such as: amount decimal")
        )
    # The dialect writes `id integer pk`.
    flags = {word.lower() for word in words[1:]} | {name for name, _value in statement.settings}
    is_qualified = any(_is(part, ".") for part in rest)
    column = Column(
        _text(name),
        (words[is_qualified] if len(words) > is_qualified else "") + "[]" * statement.is_array,
        statement.line,
        [" ".join(map(_text, group)) for part in arguments for group in _between_commas(part.children)],
        is_key=bool(flags & {"pk", "primary key"}),
        is_foreign="fk" in flags,
        required="not null" in flags or {"not", "null"} <= flags,
        unique="unique" in flags,
        default=statement.setting("default"),
        note=statement.setting("note") or "",
    )
    for setting, value in statement.settings:
        if setting == "ref":
            diagram.relations.append(_relation(value, statement.line, (table.name, column.name)))
    return column


def _unique_indexes(statement: _Statement) -> Iterator[list[str]]:
    for index in statement.block or ():
        if index.parts and index.setting("unique", "pk") is not None:
            first = index.parts[0]
            yield [
                _text(group[0])
                for group in _between_commas(first.children if isinstance(first, Tree) else [first])
            ]


def _table(statement: _Statement, heading: list[Any], diagram: Diagram) -> Table:
    has_alias = len(heading) > 2 and str(heading[-2]).lower() == "as"
    table = Table(
        _table_name(_path(heading[:-2] if has_alias else heading, statement.line)),
        statement.line,
        alias=_text(heading[-1]) if has_alias else "",
        note=statement.setting("note") or "",
        icon=statement.setting("icon") or "",
        approvable=statement.setting("approvable") not in (None, "false"),
    )
    for member in statement.block or ():
        if (note := member.note()) is not None:
            table.note = note
        elif member.keyword in ("indexes", "checks") and member.block is not None:
            table.unique_together += _unique_indexes(member)
        else:
            table.columns.append(_column(member, table, diagram))
    return table


def _add(statement: _Statement, diagram: Diagram) -> None:
    parts, block = statement.parts, statement.block
    keyword = statement.keyword if len(parts) > 1 and not _is(parts[1], ".", *_DIRECTIONS) else ""
    if keyword == "ref" or (statement.keyword == "ref" and block is not None):
        colon = next((index for index, part in enumerate(parts) if _is(part, ":")), 0)
        for one in [statement] if block is None else block:
            diagram.relations.append(_relation(parts[colon + 1 :] if block is None else one.parts, one.line))
            diagram.relations[-1].cascades = one.setting("delete") == "cascade"
    elif block is None:
        diagram.relations.append(_relation(parts, statement.line))
    elif keyword == "enum":
        values = [_text(group[0]) for one in block for group in _between_commas(one.parts)]
        diagram.enums[_path(parts[1:], statement.line)[-1]] = values
    elif keyword == "project":
        diagram.title = diagram.title or _text(parts[1])
    elif keyword not in ("tablegroup", "note", "records"):
        diagram.tables.append(_table(statement, parts[keyword == "table" :], diagram))


def read_dbml(text: str) -> Diagram:
    diagram = Diagram()

    def take_directive(found: re.Match[str]) -> str:
        before = text[: found.start()]
        if before.count("{") > before.count("}"):  # a column, then
            return found[0]
        diagram.title = found[2].strip().strip("\"'") if found[1] == "title" else diagram.title
        return ""

    plain = _DIRECTIVE.sub(take_directive, text)
    # A brace may open on a line of its own. The line ends move behind it, so that the numbers stay.
    plain = re.sub(r"(?<=\S)(\s*\n[^\S\n]*)\{", lambda found: " {" + "\n" * found[1].count("\n"), plain)
    try:
        tree = _parser().parse(plain)
    except UnexpectedInput as error:
        found = getattr(error, "char", None) or str(getattr(error, "token", "")).strip()
        line = error.line if isinstance(error.line, int) and error.line > 0 else plain.count("\n") + 1
        if not found:
            raise Unreadable(line, _("Something is not closed: a bracket or a brace.")) from None
        raise Unreadable(
            line,
            _("“%(text)s” is not expected here. Check the brackets and quotes before it.", text=found[:30]),
        ) from None
    for statement in _statements(tree):
        _add(statement, diagram)
    return diagram
