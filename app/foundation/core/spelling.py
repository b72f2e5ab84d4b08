"""Reading numbers and dates as people type them, and writing text so that spreadsheets keep it."""

import functools
import re
import unicodedata
from contextlib import suppress
from datetime import date
from decimal import Decimal

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"

_CURRENCY_MARKS = {"rp": "IDR", "idr": "IDR", "₱": "PHP", "php": "PHP", "s$": "SGD", "us$": "USD", "$": "USD"}
_CURRENCY = re.compile("|".join(map(re.escape, _CURRENCY_MARKS)), re.IGNORECASE)
_AMOUNT = re.compile(
    rf"(?P<before>[-+]?) ?(?:(?:{_CURRENCY.pattern})\.? ?)?(?P<after>-?) ?"
    rf"(?P<digits>[0-9., ]*[0-9])(?P<whole>[,.]--?)? ?(?:%|{_CURRENCY.pattern})?",
    re.IGNORECASE,
)
_NUMBER_STYLES = {
    style: (
        re.compile(
            rf"(?:[1-9][0-9]{{0,2}}([{group} ])[0-9]{{3}}(?:\1[0-9]{{3}})*|[0-9]*)(?:[{point}][0-9]+)?"
        ),
        point,
    )
    for style, (group, point) in {"id": (".", ","), "en": (",", ".")}.items()
}
_MONTH_NAMES = (
    "januari january", "februari february pebruari", "maret march", "april", "mei may", "juni june",
    "juli july", "agustus august agt ags", "september sept", "oktober october", "november nopember",
    "desember december",
)  # fmt: skip
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_AROUND_A_DAY = re.compile(
    r"^[a-z']{3,9}, *|[ t][0-9]{1,2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)? ?([ap]m)?$"
    r"|(?<=[ /.-][0-9]{4}) [0-9]{1,2}(\.[0-9]{2}){1,2}$"  # a time in Indonesian
)
_ESCAPED = re.compile(r"'*[=+\-@\t\r]|'+[0-9]")


def number_readings(text: str) -> dict[str, Decimal]:
    """What it is worth in each style that fits it: "id" is `1.250.000,5`, and "en" is `1,250,000.5`."""
    text = " ".join(text.replace("−", "-").split())
    bracketed = text.startswith("(") and text.endswith(")")
    parts = _AMOUNT.fullmatch(text[1:-1] if bracketed else text)
    if parts is None or (minuses := bracketed + (parts["before"] == "-") + bool(parts["after"])) > 1:
        return {}
    digits, readings = parts["digits"].lstrip(), {}
    for style, (pattern, point) in _NUMBER_STYLES.items():
        if pattern.fullmatch(digits) and not (parts["whole"] and point in digits):
            whole, _point, fraction = digits.partition(point)
            readings[style] = Decimal(f"{'-' * minuses}0{re.sub('[., ]', '', whole)}.{fraction}")
    if len(set(readings.values())) > 1 and currency_in(text):  # no currency has three decimals
        return dict([max(readings.items(), key=lambda reading: abs(reading[1]))])
    return readings


def currency_in(text: str) -> str | None:
    mark = _CURRENCY.search(text)
    return _CURRENCY_MARKS.get(mark[0].lower()) if mark else None


def read_number(text: str, language: str) -> Decimal | None:
    """The reader's language settles only what could be either, such as `1.250`. None if it is no number."""
    readings = number_readings(text)
    return readings.get(language, next(iter(readings.values()), None))


def day_readings(text: str) -> dict[str, date]:
    """What day it is in each order that fits it. A spelling that leaves no doubt is the same in both."""
    text = _AROUND_A_DAY.sub("", " ".join(text.lower().split()))
    parts = [text[:4], text[4:6], text[6:]] if re.fullmatch("[0-9]{8}", text) else re.split(r"[ /.,-]+", text)
    named = [index for index, part in enumerate(parts) if part in _MONTHS]
    parts = [str(_MONTHS.get(part, part)) for part in parts]
    if (
        len(parts) != 3
        or named not in ([], [0], [1])
        or not all(re.fullmatch("[0-9]{1,4}", one) for one in parts)
    ):
        return {}
    orders = {DAY_FIRST: (2, 1, 0), MONTH_FIRST: (2, 0, 1)}
    if len(parts[0]) == 4:
        orders = dict.fromkeys(orders, (0, 1, 2))
    elif named:
        orders = dict.fromkeys(orders, orders[DAY_FIRST if named == [1] else MONTH_FIRST])
    readings = {}
    for order, places in orders.items():
        year, month, day = (int(parts[place]) for place in places)
        if len(parts[places[0]]) == 2:
            year += 2000 if year < 70 else 1900
        with suppress(ValueError):
            readings[order] = date(year, month, day)
    return readings


@functools.lru_cache(4096)
def folded(text: str) -> str:
    """Its letters and digits in lower case, so that `Kode Barang` and `kode_barang` are the same."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def as_spreadsheet_text(text: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula, or what looks escaped already."""
    return "'" + text if _ESCAPED.match(text) else text


def from_spreadsheet_text(text: str) -> str:
    """Also undoes `'0812` and `="0812"`, by which people keep a leading zero."""
    if text.startswith("'") and _ESCAPED.match(text):
        return text[1:]
    return text[2:-1] if text.startswith('="') and re.fullmatch('="[^"]*"', text) else text
