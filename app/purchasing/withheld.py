"""Income tax that is kept back from a supplier, rounded once per document and code."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from app.core.formatting import format_date
from app.core.i18n import _
from app.core.money import plain, round_money
from app.documents.base import line_problem
from app.ledger.models import ZERO
from app.ledger.posting import Leg
from app.tax.rates import shares_on
from app.tax.withholding import withholding_on
from app.tenants.settings import configuration

Rows = list[dict[str, Any]]


def _bases(document: Any, bill: Any) -> dict[str, Fraction]:
    shares, gross = shares_on(bill.document_date), configuration(bill.company_id).withholding_base == "gross"
    bases: dict[str, Fraction] = defaultdict(Fraction)
    for line in (line for line in document.lines if line.withholding_code):
        taxed = 1 + shares.get(line.tax_code, Fraction())
        bases[line.withholding_code] += (
            Fraction(line.amount) / (taxed if bill.prices_include_tax else 1) * (taxed if gross else 1)
        )
    return bases


def _set(document: Any, rows: Rows) -> None:
    document.withholdings, document.withheld_total = rows, sum((Decimal(row["tax"]) for row in rows), ZERO)


def work_out(bill: Any) -> None:
    rates, rows = withholding_on(bill.document_date, bill.company.country), []
    for index, line in enumerate(bill.lines):
        if line.withholding_code and line.withholding_code not in rates:
            message = _(
                "%(code)s has no rate on %(day)s.",
                code=line.withholding_code,
                day=format_date(bill.document_date),
            )
            raise line_problem(index, "withholding_code", message)
    for code, base in _bases(bill, bill).items():
        rate = rates[code]
        percent = (
            rate.rate
            if bill.supplier.tax_id or rate.rate_without_tax_id is None
            else rate.rate_without_tax_id
        )
        amounts = {
            "base": round_money(base, bill.currency),
            "tax": round_money(base * Fraction(percent) / 100, bill.currency),
            "rate": percent,
        }
        rows.append(
            {
                "code": code,
                "kind": rate.kind,
                "name": rate.name,
                **{name: plain(one) for name, one in amounts.items()},
            }
        )
    _set(bill, rows)


def _part(row: Mapping[str, Any], share: Fraction, currency: str) -> dict[str, Any]:
    return {
        **row,
        **{name: plain(round_money(Fraction(row[name]) * share, currency)) for name in ("base", "tax")},
    }


def give_back(credit: Any, is_last: bool, earlier: Iterable[Any]) -> None:
    """A credit's part of what its bill withheld. The last one takes all that is left."""
    bill, bases, rows = credit.bill, _bases(credit, credit.bill), []
    given = [row for other in earlier for row in other.withholdings]
    for row in () if bill.withholds_at_payment else bill.withholdings:
        left = {
            name: Decimal(row[name]) - sum(Decimal(one[name]) for one in given if one["code"] == row["code"])
            for name in ("base", "tax")
        }
        part = _part(row, bases[row["code"]] / (Fraction(row["base"]) or 1), credit.currency)
        rows.append(
            {
                **row,
                **{
                    name: plain(rest if is_last else min(rest, Decimal(part[name])))
                    for name, rest in left.items()
                },
            }
        )
    _set(credit, [row for row in rows if Decimal(row["base"])])


def at_payment(bill: Any, settled: Decimal) -> Rows:
    if not (bill.withholds_at_payment and bill.total):
        return []
    return [_part(row, Fraction(settled) / Fraction(bill.total), bill.currency) for row in bill.withholdings]


def legs(rows: Rows, sign: int = 1) -> list[Leg]:
    return [(row["kind"], -sign * Decimal(row["tax"])) for row in rows]
