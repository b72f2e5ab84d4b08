"""What a tax code means on one document: the rate, the faktur's code, and who pays the tax to whom."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NotRequired, TypedDict

from app.erp.tax.models import FACILITY_CODES, TaxRate
from app.erp.tax.rates import STANDARD_CODE, rates_on
from app.foundation.core.money import plain

CHARGED = "charged"  # the buyer pays it to the seller
BY_BUYER = "by_buyer"  # the buyer pays it to the state
RELIEVED = "relieved"  # nobody pays it

COLLECTOR_CODES = {"government": "02", "other": "03"}


class StoredTerms(TypedDict):
    percent: str
    base: str
    treatment: str
    faktur_code: str | None
    info: str | None
    stamp: str | None


class TaxRow(TypedDict):
    """One tax code on a document. Rows from before terms were stored lack the last two."""

    code: str | None
    name: str | None
    base: str
    other_base: str | None
    tax: str  # what is charged
    uncharged: NotRequired[str]  # what the faktur states, and the seller does not get
    terms: NotRequired[StoredTerms]


@dataclass(frozen=True)
class Terms:
    name: str
    percent: Decimal
    base: Fraction  # the part of the price that is taxed
    treatment: str = CHARGED
    faktur_code: str | None = None  # None where there is no faktur
    info: str | None = None
    stamp: str | None = None

    @property
    def share(self) -> Fraction:
        """The tax that the faktur states, as a part of the price."""
        return Fraction(self.percent) / 100 * self.base

    @property
    def share_in_price(self) -> Fraction:
        """What a price that includes tax holds. A collector's price holds it; an exempt one does not."""
        return Fraction() if self.treatment == RELIEVED else self.share

    def stored(self) -> StoredTerms:
        return {
            "percent": plain(self.percent),
            "base": str(self.base),
            "treatment": self.treatment,
            "faktur_code": self.faktur_code,
            "info": self.info,
            "stamp": self.stamp,
        }


def treatment_under(faktur_code: str | None, *, selling: bool) -> str:
    if faktur_code in FACILITY_CODES:
        return RELIEVED
    return BY_BUYER if selling and faktur_code in COLLECTOR_CODES.values() else CHARGED


def _as_written(rate: TaxRate) -> Terms:
    base = Fraction(rate.base_numerator, rate.base_denominator)
    code = (rate.faktur_code or ("01" if base == 1 else "04")) if rate.country == "ID" else None
    return Terms(rate.name, rate.rate, base, CHARGED, code, rate.faktur_info, rate.faktur_stamp)


def at_rate_in_force(terms: Terms, day: date) -> Terms:
    """A faktur under a facility states the standard rate, whatever its own tax code says."""
    rate = rates_on(day, "ID").get(STANDARD_CODE)
    if rate is None or rate.rate == terms.percent:
        return terms
    standard = _as_written(rate)
    return replace(terms, percent=standard.percent, base=standard.base)


def terms_on(
    day: date, country: str, *, selling: bool = False, collector: str | None = None, registered: bool = True
) -> dict[str, Terms]:
    """By tax code. A facility goes before a collector, who then has nothing to collect.

    A seller who is not `registered` issues no faktur.
    """
    found = {}
    for code, rate in rates_on(day, country).items():
        terms = _as_written(rate)
        if not registered and not rate.share_of_price:
            terms = Terms(rate.name, Decimal(0), Fraction(1))
        elif rate.is_facility:
            terms = at_rate_in_force(terms, day)
        elif collector and terms.faktur_code and terms.share:
            terms = replace(terms, faktur_code=COLLECTOR_CODES[collector])
        found[code] = replace(terms, treatment=treatment_under(terms.faktur_code, selling=selling))
    return found


def _terms_of_row(row: TaxRow, rate: TaxRate | None, day: date) -> Terms | None:
    if stored := row.get("terms"):
        # Nothing is calculated from a facility's reason and stamp, so a correction of them applies.
        corrected = rate if rate and rate.is_facility and rate.faktur_code == stored["faktur_code"] else None
        return Terms(
            row["name"] or "",
            Decimal(stored["percent"]),
            Fraction(stored["base"]),
            stored["treatment"],
            stored["faktur_code"],
            corrected.faktur_info if corrected else stored["info"],
            corrected.faktur_stamp if corrected else stored["stamp"],
        )
    if rate is None:
        return None
    # Before terms were stored, every code was charged as written. A facility's may have been edited since.
    terms = _as_written(rate)
    if rate.is_facility and not Decimal(row["tax"]):
        return replace(terms, percent=Decimal(0))
    return at_rate_in_force(terms, day) if rate.is_facility and not terms.percent else terms


def terms_in(rows: list[TaxRow], day: date, country: str) -> dict[str, Terms]:
    """Those at which a document was priced. A code whose terms are lost is left out."""
    rates = rates_on(day, country)
    found = {code: _terms_of_row(row, rates.get(code), day) for row in rows if (code := row["code"])}
    return {code: terms for code, terms in found.items() if terms}


def treatment_of(row: TaxRow) -> str:
    return row["terms"]["treatment"] if "terms" in row else CHARGED


def uncharged_by_faktur_code(rows: list[TaxRow]) -> Mapping[str, Decimal]:
    sums: dict[str, Decimal] = {}
    for row in rows:
        if treatment_of(row) != CHARGED and (code := row["terms"]["faktur_code"]):
            sums[code] = sums.get(code, Decimal(0)) + Decimal(row["uncharged"])
    return sums
