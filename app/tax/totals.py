"""Adding up a document. Lines keep two decimals; tax is rounded once per document and tax code."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from app.core.money import round_half_up, round_money


@dataclass(frozen=True)
class Totals:
    subtotal: Decimal
    tax_total: Decimal

    @property
    def total(self) -> Decimal:
        return self.subtotal + self.tax_total


def line_amount(quantity: Decimal, unit_price: Decimal) -> Decimal:
    return round_half_up(Fraction(quantity) * Fraction(unit_price), 2)


def add_up(
    lines: Iterable[tuple[Decimal, str | None]], shares: Mapping[str, Fraction], currency: str
) -> Totals:
    """`lines` are (amount, tax code); `shares` say what part of the price each code adds."""
    by_code: dict[str | None, Fraction] = defaultdict(Fraction)
    for amount, code in lines:
        by_code[code] += Fraction(amount)
    taxes = (round_money(base * shares[code], currency) for code, base in by_code.items() if code)
    return Totals(round_money(sum(by_code.values(), Fraction()), currency), sum(taxes, Decimal(0)))
