import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta
from flask import g

from app.foundation.core import clock
from app.foundation.core.errors import Invalid
from app.foundation.core.formatting import format_date, format_moment, format_month
from app.foundation.core.i18n import _, language
from app.foundation.core.spelling import day_readings
from app.foundation.crud.fields.base import Field, Source

_DAYS_END = time(23, 59, 59)
_YEARS = range(1970, 2200)


def _read_day(raw: Any) -> date:
    try:
        value = date.fromisoformat(raw)
    except (TypeError, ValueError):
        value = date.min
    if value.year not in _YEARS:
        raise Invalid(_("Enter a date between 1970 and 2199, such as 2026-08-17."))
    return value


def _read_typed_day(raw: Any, source: Source) -> date:
    """Indonesian puts the day first. In English `1/2/2026` could be either, so it is refused."""
    readings = day_readings(raw[:60]) if source.typed and isinstance(raw, str) else {}
    if len(set(readings.values())) > 1 and language() == "en":
        first, second = map(format_date, readings.values())
        raise Invalid(
            _("Write the month's name: this could be %(first)s or %(second)s.", first=first, second=second)
        )
    if source.typed and not readings:
        raise Invalid(_("“%(text)s” is not a date such as 17/08/2026.", text=str(raw)[:60]))
    return _read_day(next(iter(readings.values())).isoformat() if readings else raw)


def _zone(source: Source) -> ZoneInfo:
    return ZoneInfo(source.actor.timezone if source.actor else "UTC")


class Day(Field):
    widget = "date"
    schema = {"type": "string", "format": "date"}

    def convert(self, raw: Any, source: Source) -> Any:
        return _read_typed_day(raw, source)

    def to_input(self, value: Any) -> str:
        return format_date(value) if value else ""

    def to_json(self, value: Any) -> Any:
        return value and value.isoformat()

    def show(self, value: Any, record: Any) -> str:
        return format_date(value)

    def show_stored(self, stored: Any, record: Any) -> str:
        return self.show(self.convert(stored, Source()), record)

    def page_filters(self, arguments: Mapping[str, str], source: Source) -> Iterator[tuple[str, Any]]:
        if first := arguments.get(f"{self.name}_from"):
            yield "gt", self.just_before(_read_typed_day(first, source), source)
        if last := arguments.get(f"{self.name}_to"):
            yield "lt", self.start_of(_read_typed_day(last, source) + timedelta(days=1), source)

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

    def to_cell(self, value: Any, record: Any) -> Any:
        return value.astimezone(ZoneInfo(g.actor.timezone)).replace(tzinfo=None, microsecond=0)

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


class Deadline(Moment):
    """People give a day, which lasts to its end, and may add a time."""

    widget = "date"

    def convert(self, raw: Any, source: Source) -> datetime:
        if not (source.typed and isinstance(raw, str)) or re.match(r"[0-9-]{10}T", raw):
            return super().convert(raw, source)
        timed = re.fullmatch(r"(.{6,60}?),? +([01]?[0-9]|2[0-3])[:.]([0-5][0-9])", raw)
        day = _read_typed_day(timed[1] if timed else raw, source)
        hour = time(int(timed[2]), int(timed[3])) if timed else _DAYS_END
        return datetime.combine(day, hour, _zone(source)).astimezone(UTC)

    def to_input(self, value: Any) -> str:
        if not value:
            return ""
        local = value.astimezone(ZoneInfo(g.actor.timezone))
        return format_date(local.date()) + ("" if local.time() == _DAYS_END else f", {local:%H:%M}")


class Month(Field):
    """`2026-08`, held as its first day."""

    widget = "month"
    schema = {"type": "string", "example": "2026-08"}
    months_apart = 1

    def convert(self, raw: Any, source: Source) -> date:
        try:
            return _read_day(f"{raw}-01")
        except Invalid:
            raise Invalid(_("Enter a month such as 2026-08.")) from None

    def options_around(self, chosen: str) -> dict[str, str]:
        """The last five years, and the chosen month wherever it lies."""
        today = clock.today(g.actor.timezone)
        first = today.replace(day=1, month=today.month - (today.month - 1) % self.months_apart)
        days = {first - relativedelta(months=back) for back in range(0, 60, self.months_apart)}
        with suppress(Invalid):
            days.add(self.convert(chosen, Source()))
        return {self.to_input(day): self.show(day, None) for day in sorted(days, reverse=True)}

    def to_input(self, value: Any) -> str:
        return f"{value:%Y-%m}" if value else ""

    def to_json(self, value: Any) -> Any:
        return value and self.to_input(value)

    def show(self, value: Any, record: Any) -> str:
        return format_month(value)
