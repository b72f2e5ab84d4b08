from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from flask import g

from app.core.errors import Invalid
from app.core.formatting import format_date, format_moment
from app.core.i18n import _
from app.crud.fields.base import Field, Source

_YEARS = range(1970, 2200)


def _read_day(raw: Any) -> date:
    try:
        value = date.fromisoformat(raw)
    except (TypeError, ValueError):
        value = date.min
    if value.year not in _YEARS:
        raise Invalid(_("Enter a date between 1970 and 2199, such as 2026-08-17."))
    return value


def _zone(source: Source) -> ZoneInfo:
    return ZoneInfo(source.actor.timezone if source.actor else "UTC")


class Day(Field):
    widget = "date"
    schema = {"type": "string", "format": "date"}

    def convert(self, raw: Any, source: Source) -> Any:
        return _read_day(raw)

    def to_json(self, value: Any) -> Any:
        return value and value.isoformat()

    def show(self, value: Any, record: Any) -> str:
        return format_date(value)

    def show_stored(self, stored: Any, record: Any) -> str:
        return self.show(self.convert(stored, Source()), record)

    def page_filters(self, arguments: Mapping[str, str], source: Source) -> Iterator[tuple[str, Any]]:
        if first := arguments.get(f"{self.name}_from"):
            yield "gt", self.just_before(_read_day(first), source)
        if last := arguments.get(f"{self.name}_to"):
            yield "lt", self.start_of(_read_day(last) + timedelta(days=1), source)

    def start_of(self, day: date, source: Source) -> Any:
        return day

    def just_before(self, day: date, source: Source) -> Any:
        return day - timedelta(days=1)


class Moment(Day):
    """Stored in UTC. A time given without a zone is in the tenant's."""

    widget = "datetime-local"
    schema = {"type": "string", "format": "date-time"}

    def convert(self, raw: Any, source: Source) -> datetime:
        try:
            value = datetime.fromisoformat(raw)
        except (TypeError, ValueError):
            value = datetime.max.replace(tzinfo=UTC)
        if value.year not in _YEARS:
            raise Invalid(_("Enter a date and time such as 2026-08-17T14:30."))
        return (value if value.tzinfo else value.replace(tzinfo=_zone(source))).astimezone(UTC)

    def to_input(self, value: Any) -> str:
        return value.astimezone(ZoneInfo(g.actor.timezone)).strftime("%Y-%m-%dT%H:%M") if value else ""

    def to_json(self, value: Any) -> Any:
        return value and value.astimezone(UTC).isoformat()

    def show(self, value: Any, record: Any) -> str:
        return format_moment(value, g.actor.timezone)

    def start_of(self, day: date, source: Source) -> datetime:
        return datetime.combine(day, time(), _zone(source))

    def just_before(self, day: date, source: Source) -> datetime:
        return self.start_of(day, source) - timedelta(microseconds=1)
