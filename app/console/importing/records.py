"""Importing a row as a record: added if it is new, and otherwise changed where it differs."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from app.console.importing.importer import Importer, Run
from app.console.importing.notes import first_few
from app.console.importing.reading import Reading, identifier_in
from app.console.importing.references import ids_by_column, key_of
from app.console.importing.table import CREATE, KEEP, UPDATE, Layout, Row
from app.foundation.core.db import session
from app.foundation.core.encryption import MASK, masked
from app.foundation.core.errors import Conflict, Invalid, Refusal, invalid_field
from app.foundation.core.i18n import _
from app.foundation.crud import records, registry
from app.foundation.crud.fields import Field, Reference, Source, parse_values
from app.foundation.crud.resource import Resource
from app.foundation.sheets.cells import Cell, Line


def _unless_masked(reading: Reading, field: Field, cell: Cell) -> Any:
    """An export's `••••9876` is passed on as it is, to be compared with what is stored."""
    text = identifier_in(cell)
    return text if text.startswith(MASK) else field.parse(text, reading.source)


class RecordImporter(Importer):
    # The first of these that a row fills says which record it is. With none, all its values together do.
    identity: Sequence[str] = ()
    reads_exports = True

    def __init__(self, resource: Resource, key: str | None = None, **declared: Any) -> None:
        super().__init__(key or resource.path)
        self.resource, self.label = resource, resource.plural
        vars(self).update(declared)
        self.readers = {
            **dict.fromkeys((one.name for one in resource.sensitive_fields()), _unless_masked),
            **self.readers,
        }
        if any(
            isinstance(one, Reference)
            and one.column is not None
            and one.column.info.get("references") == resource.table
            for one in resource.fields
        ):
            self.batch = 1  # a row may name the one before it

    def columns(self) -> Sequence[Field]:
        return [one for one in self.resource.inputs(adding=True) if one.shown and one.widget != "lines"]

    def needed(self) -> Sequence[Sequence[str]]:
        """A list of codes and new prices is enough to change records."""
        return [self.identity] if self.identity else super().needed()

    def in_order(self, layout: Layout) -> Sequence[Line]:
        """Rows with a code come first, so that no code that is given out is one of theirs."""
        column = layout.column_of(self.identity[0]) if self.identity else None
        return layout.rows if column is None else sorted(layout.rows, key=lambda line: line.at(column) == "")

    def prepare(self, run: Run, row: Row) -> None:
        """Completes a row's values. `row.record` is the record that it names, if there is one."""

    def _identity_of(self, row: Row) -> tuple[str, str] | None:
        return next(((name, key_of(row.values[name])) for name in self.identity if name in row.values), None)

    def _the_same_as(self, layout: Layout, row: Row) -> list[Any]:
        model, plain = self.resource.model, self.resource.sortable()
        stated = [one for one in layout.mapping.values() if one.name in row.values]
        narrowing = (
            getattr(model, one.attribute) == row.values[one.name] for one in stated if one.name in plain
        )
        alike = session.scalars(select(model).where(*registry.not_deleted(model), *narrowing))
        return [one for one in alike if not self._differences(layout, row, one)][:1]

    def _identify(self, run: Run, rows: Sequence[Row]) -> None:
        model, named = self.resource.model, [(row, self._identity_of(row)) for row in rows]
        for name in {key[0] for _row, key in named if key} - run.found.keys():
            run.found[name] = ids_by_column(
                model, next(one.attribute for one in self.columns() if one.name == name)
            )
        wanted = [one for _row, key in named if key for one in run.found[key[0]].get(key[1], ())]
        stored = (
            {one.id: one for one in session.scalars(select(model).where(model.id.in_(wanted)))}
            if wanted
            else {}
        )
        for row, key in named:
            if key:
                matches = [stored[one] for one in run.found[key[0]].get(key[1], ()) if one in stored]
            else:
                matches = [] if self.identity else self._the_same_as(run.layout, row)
            row.record = next(iter(matches), None)
            claims = [one for one in (key, row.record and row.record.id) if one and self.identity]
            first = min(
                (run.seen.setdefault(one, row.line.number) for one in claims), default=row.line.number
            )
            if key and not matches and key[0] != "name" and "name" in self.identity:
                self._note_namesake(run, row)
            if key and first != row.line.number:
                row.problems[key[0]] = _("This is in row %(n)s too.", n=first)
            elif key and len(matches) > 1:
                row.problems[key[0]] = _(
                    "More than one record is called “%(name)s”. Use its code.", name=row.values[key[0]]
                )

    def _note_namesake(self, run: Run, row: Row) -> None:
        if "name" not in run.found:
            run.found["name"] = ids_by_column(self.resource.model, "name")
        if key_of(row.values.get("name")) in run.found["name"]:
            run.noted["namesakes"].append(row.values["name"])

    def notes(self, run: Run) -> Iterable[str]:
        if names := run.noted["namesakes"]:
            yield _(
                "These have a new code, but the name of one that you have: %(names)s.",
                names=first_few(names),
            )

    def _differences(self, layout: Layout, row: Row, record: Any) -> dict[str, Any]:
        """The stored values that the row would change."""
        differences = {}
        for field in (one for one in layout.fields.values() if one.name in row.values):
            given, is_secret = row.values[field.name], getattr(field, "is_sensitive", False)
            stored = getattr(record, field.attribute) if is_secret else field.read(record)
            if isinstance(given, list):
                given, stored = set(given), set(stored)
            if given != stored and not (is_secret and stored and given == masked(stored)):
                differences[field.name] = field.read(record)
        return differences

    def _values_to_write(self, run: Run, row: Row) -> dict[str, Any]:
        row.before = {} if row.record is None else self._differences(run.layout, row, row.record)
        values = {name: row.values[name] for name in (row.values if row.record is None else row.before)}
        for field in (one for one in run.layout.fields.values() if one.name in values):
            if isinstance(values[field.name], str) and values[field.name].startswith(MASK):
                field.convert(values[field.name], Source(run.actor))  # refuses a mask, in its own words
            if field.fixed and row.record is not None:
                raise invalid_field(field.name, _("This cannot be changed."))
        if row.record is not None:
            return values
        if (given := frozenset(values)) not in run.defaults:
            left_out = [one for one in self.resource.inputs(adding=True) if one.name not in values]
            run.defaults[given] = parse_values(left_out, {}, Source(run.actor))
        return run.defaults[given] | values

    def _stage(self, run: Run, row: Row) -> tuple[Any, bool] | None:
        adding, values = row.record is None, self._values_to_write(run, row)
        row.action = CREATE if adding else UPDATE if values else KEEP
        if not adding and self.resource.visible(run.actor):
            records.read(self.resource, run.actor, row.record.id)
        if row.action == KEEP:
            return None
        record = self.resource.model() if adding else records.guarded(self.resource, run.actor, row.record)
        records.stage(self.resource, run.actor, record, values, adding=adding)
        row.saved = record
        return record, adding

    def _save_together(self, run: Run, rows: Sequence[Row]) -> None:
        with session.begin_nested():
            staged: list[tuple[Any, bool]] = []
            for row in rows:
                try:
                    with session.no_autoflush:
                        staged += filter(None, [self._stage(run, row)])
                except Refusal as refusal:
                    if len(rows) == 1:
                        raise
                    row.refuse(refusal)
                    if row.record is not None:
                        session.expire(row.record)
            records.store(self.resource, run.actor, staged)

    def save(self, run: Run, rows: Sequence[Row]) -> None:
        self._identify(run, rows)
        for row in (row for row in rows if not row.problems):
            try:
                self.prepare(run, row)
            except (Invalid, Conflict) as refusal:
                row.refuse(refusal)
        good = [row for row in rows if not row.problems]
        try:
            self._save_together(run, good)
        except (Refusal, IntegrityError):
            for row in (row for row in good if not row.problems):  # to find out whose fault it was
                try:
                    self._save_together(run, [row])
                except Refusal as refusal:
                    row.refuse(refusal)
