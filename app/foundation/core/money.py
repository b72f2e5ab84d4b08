"""Currencies and rounding. Amounts are Decimal; intermediate results are exact fractions."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from app.foundation.core.i18n import Label, _l


@dataclass(frozen=True)
class Currency:
    name: Label
    symbol: str
    places: int


CURRENCIES = {
    "IDR": Currency(_l("Indonesian rupiah"), "Rp", 0),
    "PHP": Currency(_l("Philippine peso"), "₱", 2),
    "SGD": Currency(_l("Singapore dollar"), "S$", 2),
    "USD": Currency(_l("US dollar"), "US$", 2),
}
LARGEST_AMOUNT = Decimal("999999999999999")


def round_half_up(value: Decimal | Fraction, places: int) -> Decimal:
    scaled = Fraction(value) * 10**places
    units = int(abs(scaled) + Fraction(1, 2))
    return Decimal(f"{-units if scaled < 0 else units}E-{places}")


def round_money(value: Decimal | Fraction, currency: str) -> Decimal:
    return round_half_up(value, CURRENCIES[currency].places)


def plain(value: Decimal) -> str:
    """The shortest exact spelling, never with an exponent: how decimals travel in JSON."""
    digits = f"{value:f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits
