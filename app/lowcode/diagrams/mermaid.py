"""Mermaid's `erDiagram`.

It goes line by line, and its arrows hold braces, so patterns fit it better than a grammar.
"""

import re

from app.foundation.core.i18n import _
from app.lowcode.diagrams.diagram import Column, Diagram, Relation, Table, Unreadable

_ENTITY = r'(?P<{0}>"[^"]+"|\w+(?:[-.]\w+)*)(?:\[(?P<{0}_label>[^\]]*)\])?(?::::(?P<{0}_classes>[\w,]+))?'
_ENDS = (
    r"\|\||\|o|o\||\}o|o\{|\}\||\|\{"
    r"|only one|zero or one|one or zero|(?:one|zero) or (?:more|many)|many\([01]\)|[01]\+|many|one|1"
)
_RELATION = re.compile(
    rf"{_ENTITY.format('left')} ?(?P<left_end>{_ENDS}) ?(?:[-.]{{2}}|optionally to|to) ?"
    rf"(?P<right_end>{_ENDS}) ?{_ENTITY.format('right')}(?: ?: ?(?P<label>.*))?"
)
_OPENING = re.compile(rf"{_ENTITY.format('left')} ?(?P<brace>\{{ ?)?(?P<rest>.*)")
_ATTRIBUTE = re.compile(
    r"(?P<type>[\w\[\]-]+)(?:\((?P<arguments>[^)]*)\))?(?P<optional>\?)? (?P<star>\*)?(?P<name>\w[\w-]*)"
    r'(?P<keys>(?:[ ,]+(?:PK|FK|UK)\b)*)(?: ?"(?P<note>[^"]*)")? ?',
    re.IGNORECASE,
)
_RULE = re.compile(r"required|not null|wajib|unique|unik|default(?: ?[:=] ?| )(.+)", re.IGNORECASE)
_APPROVABLE = re.compile(r"%% ?approvable:? (.+)|class (.+) approvable", re.IGNORECASE)
_DECORATION = re.compile(r"(%%|accTitle|accDescr|(direction|style|classDef|class) [^{|}]*$)")


def _entity(diagram: Diagram, found: re.Match[str], side: str, line: int) -> Table:
    name = found[side].strip('"')
    table = next((one for one in diagram.tables if one.name == name), None)
    if table is None:
        diagram.tables.append(table := Table(name, line))
    table.approvable |= "approvable" in (found[f"{side}_classes"] or "").split(",")
    return table


def _is_many(end: str) -> bool:
    return bool(re.search(r"[{}+]|many|more", end))


def _relate(diagram: Diagram, found: re.Match[str], line: int) -> None:
    sides = [(_entity(diagram, found, side, line).name, found[f"{side}_end"]) for side in ("left", "right")]
    many = [_is_many(end) for _name, end in sides]
    (parent, end), (child, _end) = reversed(sides) if many[0] else sides
    diagram.relations.append(
        Relation(
            child,
            parent,
            line,
            label=(found["label"] or "").strip('" '),
            many=all(many),
            either_way=not any(many),
            required=end in ("||", "only one", "one", "1"),
        )
    )


def _column(found: re.Match[str], line: int) -> Column:
    """Mermaid has no place for these, so a comment says `required` or `default: 5`."""
    keys, note = found["keys"].upper(), found["note"] or ""
    default, rules, remarks = None, set(), []
    for part in re.split(r"(?<=[;,]) ?", note):
        if rule := _RULE.fullmatch(part.rstrip(";, ")):
            default = default if rule[1] is None else rule[1].strip(" '")
            rules.add(rule[0].lower())
        else:
            remarks.append(part)
    return Column(
        found["name"],
        found["type"],
        line,
        [one.strip(" '") for one in (found["arguments"] or "").split(",") if one.strip()],
        is_key="PK" in keys or bool(found["star"]),
        is_foreign="FK" in keys,
        required=bool(rules & {"required", "not null", "wajib"}),
        unique="UK" in keys or bool(rules & {"unique", "unik"}),
        default=default,
        note=" ".join(remarks).strip(" ;,"),
    )


def _attributes(table: Table, text: str, line: int) -> bool:
    """Whether the block goes on."""
    while found := _ATTRIBUTE.match(text):
        table.columns.append(_column(found, line))
        text = text[found.end() :]
    if text not in ("", "}") and not text.startswith("%%"):
        raise Unreadable(line, _("Write an attribute as its type and its name, such as: decimal amount"))
    return text != "}"


def read_mermaid(text: str) -> Diagram:
    diagram, block, approvable, started = Diagram(), None, [], False
    for number, line in enumerate((" ".join(one.split()) for one in text.split("\n")), 1):
        if len(line) > 1000:
            raise Unreadable(number, _("This is not understood here."))
        if marked := _APPROVABLE.fullmatch(line):
            approvable += [(number, name.strip('" ')) for name in (marked[1] or marked[2]).split(",")]
        elif not started or (line.startswith("title ") and block is None):
            diagram.title = line[6:].strip('" ') if line.startswith("title") else diagram.title
            started = started or line.startswith("erDiagram")
        elif block:
            block = block if _attributes(block, line, number) else None
        elif found := _RELATION.fullmatch(line):
            _relate(diagram, found, number)
        elif not line or _DECORATION.match(line):
            continue
        elif (found := _OPENING.fullmatch(line)) and (found["brace"] or not found["rest"]):
            table = _entity(diagram, found, "left", number)
            table.line = number
            block = table if found["brace"] and _attributes(table, found["rest"], number) else None
        else:
            raise Unreadable(number, _("Write a relationship such as: Claim ||--o{ Line : has"))
    if block:
        raise Unreadable(block.line, _("Something is not closed: a bracket or a brace."))
    for number, name in approvable:
        if (named := next((one for one in diagram.tables if one.name == name), None)) is None:
            raise Unreadable(number, _("There is no table “%(name)s”.", name=name[:60]))
        named.approvable = True
    return diagram
