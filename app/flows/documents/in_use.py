"""Finding the documents that name a piece of master data."""

from sqlalchemy import ColumnElement, Table

from app.foundation.core.models import Base


def naming(table: Table, record: Base) -> list[ColumnElement[bool]]:
    """A criterion for each column that can name the record: by its key or, as with tax rates, by its code."""
    cited_as = getattr(record, "cited_as", None)
    return [
        column == getattr(record, "code" if column.name == cited_as else "id")
        for column in table.columns
        if column.name == cited_as or column.info.get("references") == record.__tablename__
    ]
