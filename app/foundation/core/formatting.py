"""Writing numbers, amounts and times in the reader's language."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from babel import dates, lists, numbers

from app.foundation.core import clock
from app.foundation.core.i18n import _, language
from app.foundation.core.money import CURRENCIES

_ZONE_NAMES = {"Asia/Jakarta": "WIB", "Asia/Makassar": "WITA", "Asia/Jayapura": "WIT", "Asia/Manila": "PHT"}


def format_number(value: Decimal | int, places: int = 0) -> str:
    """Shows at least `places` decimals, and never hides one that is not zero."""
    pattern = "#,##0." + "0" * places + "#" * (6 - places)
    return numbers.format_decimal(value, pattern, locale=language())


def format_money(value: Decimal, currency: str) -> str:
    rule = CURRENCIES[currency]
    places = rule.places if value == value.to_integral_value() else 2
    return f"{'-' if value < 0 else ''}{rule.symbol}{format_number(abs(value), places)}"


def format_date(value: date) -> str:
    return dates.format_date(value, "d MMM y", locale=language())


def format_month(value: date) -> str:
    return dates.format_date(value, "MMMM y", locale=language())


def format_moment(value: datetime, timezone: str) -> str:
    local = value.astimezone(ZoneInfo(timezone))
    time = local.strftime("%H.%M" if language() == "id" else "%H:%M")
    return f"{format_date(local.date())}, {time} {_ZONE_NAMES.get(timezone, local.tzname())}"


def format_relative(value: datetime) -> str:
    distance = value - clock.now()
    if abs(distance.total_seconds()) < 60:
        return _("just now")
    return dates.format_timedelta(distance, add_direction=True, threshold=1, locale=language())


def format_list(items: list[str]) -> str:
    return lists.format_list(items, locale=language())


def format_size(size: int) -> str:
    if size < 1024 * 1024:
        return f"{format_number(max(round(size / 1024), 1))} KB"
    return f"{format_number(round(Decimal(size) / 2**20, 1))} MB"


def format_duration(span: timedelta) -> str:
    return dates.format_timedelta(
        max(span, timedelta(minutes=1)), threshold=1.5, granularity="minute", locale=language()
    )
