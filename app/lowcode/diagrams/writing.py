"""The live model as text that other tools draw. Its names need no quoting."""

from collections.abc import Iterator
from itertools import groupby

from app.lowcode.diagrams.diagram import Column, Diagram


def _type(column: Column, separator: str) -> str:
    return f"{column.type}({separator.join(column.arguments)})" if column.arguments else column.type


def _dbml(diagram: Diagram) -> Iterator[str]:
    for table in diagram.tables:
        yield f"Table {table.name} {{"
        for one in table.columns:
            yield f'  "{one.name}" {_type(one, ",")}{" [pk]" if one.is_key else " [not null]" * one.required}'
        yield "}\n"
    for name in sorted({one.parent for one in diagram.relations} - {one.name for one in diagram.tables}):
        yield f"Table {name} {{\n  id uuid [pk]\n}}\n"
    yield from (f"Ref: {one.child}.{one.column} > {one.parent}.id" for one in diagram.relations)
    for group, tables in groupby(diagram.tables, lambda one: one.group):
        yield "\n".join([f"\nTableGroup {group} {{", *(f"  {one.name}" for one in tables), "}"])


def _mermaid(diagram: Diagram) -> Iterator[str]:
    yield "erDiagram"
    for group, tables in groupby(diagram.tables, lambda one: one.group):
        yield f"  %% {group}"
        for table in tables:
            yield f"  {table.name} {{"
            for one in table.columns:  # not every version of Mermaid takes a comma in a type
                kind = one.type if len(one.arguments) > 1 else _type(one, "")
                yield f"    {kind} {one.name}{' PK' if one.is_key else ' FK' * one.is_foreign}"
            yield "  }"
    for link in diagram.relations:
        end, label = "||" if link.required else "|o", str(link.column).removesuffix("_id")
        yield f'  {link.parent} {end}--o{{ {link.child} : "{label}"'


def written(diagram: Diagram, notation: str) -> str:
    return "\n".join({"dbml": _dbml, "mermaid": _mermaid}[notation](diagram)) + "\n"
