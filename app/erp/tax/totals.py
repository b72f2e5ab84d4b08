"""Adding up a document. Lines keep two decimals; tax is rounded once per document and tax code."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from app.foundation.core.money import round_half_up, round_money


@dataclass(frozen=True)
class Totals:
    subtotal: Decimal
    tax_total: Decimal
    by_code: Mapping[str | None, tuple[Decimal, Decimal]] = field(
        default_factory=dict, compare=False
    )  # base and tax

    @property
    def total(self) -> Decimal:
        return self.subtotal + self.tax_total


def line_amount(quantity: Decimal, unit_price: Decimal) -> Decimal:
    return round_half_up(Fraction(quantity) * Fraction(unit_price), 2)


def add_up(
    lines: Iterable[tuple[Decimal, str | None]],
    shares: Mapping[str, Fraction],
    currency: str,
    *,
    inclusive: bool = False,
) -> Totals:
    """`lines` are (amount, tax code); `shares` say what part of the price each code adds.

    With `inclusive`, the amounts hold their tax already, so the total is their sum.
    """
    sums: dict[str | None, Fraction] = defaultdict(Fraction)
    for amount, code in lines:
        sums[code] += Fraction(amount)
    by_code = {}
    for code, amount_sum in sums.items():
        share = shares[code] if code else Fraction()
        base = round_money(amount_sum / (1 + share) if inclusive else amount_sum, currency)
        by_code[code] = (
            base,
            round_money(amount_sum, currency) - base
            if inclusive
            else round_money(amount_sum * share, currency),
        )
    whole = round_money(sum(sums.values(), Fraction()), currency)
    tax = sum((tax for _base, tax in by_code.values()), Decimal(0))
    return Totals(whole - tax if inclusive else whole, tax, by_code)
