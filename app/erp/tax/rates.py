"""A tenant's tax codes, and the rate that each has on a date."""

from dataclasses import KW_ONLY, dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sqlalchemy import exists, select

from app.erp.modules import CATALOG
from app.erp.tax.models import FACILITY_CODES, TaxRate
from app.foundation.core import memo
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict, invalid_field
from app.foundation.core.formatting import format_number
from app.foundation.core.i18n import Label, _, _l
from app.foundation.core.models import Base
from app.foundation.core.money import plain, round_half_up
from app.foundation.crud.fields import Choice, Code, Computed, Day, Integer, Number, Text
from app.foundation.crud.resource import Resource
from app.people.tenants.countries import country_field
from app.people.tenants.models import Company

memo.watch(TaxRate.__tablename__)
_LIVE = select(TaxRate.__table__).filter_by(deleted_at=None).order_by(TaxRate.code, TaxRate.valid_from)
STANDARD_CODE = "PPN"
STANDARD_CODES = {"ID": STANDARD_CODE, "PH": "VAT"}

# (code, name, from, percent, base, faktur code). Sources and what is uncertain: docs/tax.md.
SHIPPED_RATES = {
    "ID": (
        ("PPN", "PPN", date(2000, 1, 1), 10, (1, 1), "01"),
        ("PPN", "PPN", date(2022, 4, 1), 11, (1, 1), "01"),
        ("PPN", "PPN", date(2025, 1, 1), 12, (11, 12), "04"),
        ("PPN_MEWAH", "PPN mewah", date(2025, 1, 1), 12, (11, 12), "04"),
        ("PPN_MEWAH", "PPN mewah", date(2025, 2, 1), 12, (1, 1), "01"),
    ),
    "PH": (
        ("VAT", "VAT 12%", date(2006, 2, 1), 12, (1, 1), None),
        ("VAT_ZERO", "Zero-rated", date(2006, 2, 1), 0, (1, 1), None),
        ("VAT_EXEMPT", "VAT-exempt", date(2006, 2, 1), 0, (1, 1), None),
    ),
}


def standard_code(actor: Actor | None) -> str:
    return STANDARD_CODES[actor.country if actor else "ID"]


def countries_in_use() -> set[str]:
    return set(session.scalars(select(Company.country)))


def seed_tax_rates() -> None:
    """Only codes that the tenant never had, so that what it changed or deleted stays so."""
    known = set(session.scalars(select(TaxRate.code)))
    session.add_all(
        TaxRate(
            code=code,
            name=name,
            valid_from=day,
            rate=Decimal(rate),
            base_numerator=top,
            base_denominator=bottom,
            country=country,
            faktur_code=faktur,
        )
        for country in sorted(countries_in_use())
        for code, name, day, rate, (top, bottom), faktur in SHIPPED_RATES[country]
        if code not in known
    )


def _all_rates() -> list[TaxRate]:
    """Copies that belong to no session."""
    return memo.remembered("tax rates", lambda: [TaxRate(**row) for row in session.execute(_LIVE).mappings()])


def rates_on(day: date, country: str | None = None) -> dict[str, TaxRate]:
    return {
        rate.code: rate for rate in _all_rates() if rate.valid_from <= day and country in (None, rate.country)
    }


def shares_on(day: date, country: str | None = None) -> dict[str, Fraction]:
    return {code: rate.share_of_price for code, rate in rates_on(day, country).items()}


def as_percent(share: Fraction) -> Decimal:
    return Decimal(plain(round_half_up(share * 100, 3)))


def _is_used(code: str) -> bool:
    columns = (table.c.tax_code for table in Base.metadata.tables.values() if "tax_code" in table.c)
    return code in STANDARD_CODES.values() or any(
        session.scalar(select(exists().where(column == code))) for column in columns
    )


@dataclass
class TaxCode(Choice):
    _: KW_ONLY
    blank: Label = _l("No tax")

    def options(self) -> dict[str, str]:
        return {rate.code: rate.name for rate in _all_rates()}

    def describe(self, writing: bool) -> dict[str, Any]:
        return {"type": "string", "example": "PPN"}


class TaxRates(Resource):
    model = TaxRate
    key = "tax_rates"
    module = CATALOG
    icon = "percent"
    name = _l("Tax rate")
    plural = _l("Tax rates")
    purpose = _l("When a rate changes, add a row with the same code and the date that it starts.")
    add_label = _l("Add tax rate")
    search = ("code", "name")
    order = ("valid_from", "desc")
    fields = (
        Text("name", _l("Name"), listed=True),
        Code("code", _l("Code"), listed=True, fixed=True),
        Day("valid_from", _l("Applies from"), listed=True),
        Number("rate", _l("Rate"), listed=True, maximum=Decimal(100), unit="%"),
        Integer(
            "base_numerator",
            _l("Tax base: numerator"),
            positive=True,
            hint=_l("11 for a base of 11/12 of the price."),
        ),
        Integer("base_denominator", _l("Tax base: denominator"), positive=True),
        country_field(),
        Text(
            "faktur_code",
            _l("Faktur code"),
            pattern="0[1-9]|10",
            pattern_message=_l("Enter a code from 01 to 10."),
            hint=_l(
                "If empty: 04 with a reduced base, otherwise 01."
                " Under 07 and 08, PPN is reported but not charged."
            ),
            country="ID",
        ),
        Text(
            "faktur_info",
            _l("Facility reason"),
            hint=_l("Coretax's code, needed with 07 and 08."),
            country="ID",
        ),
        Text(
            "faktur_stamp",
            _l("Facility stamp"),
            hint=_l("Coretax's code, needed with 07 and 08."),
            country="ID",
        ),
        Computed(
            "effective_rate",
            _l("Effective rate"),
            lambda rate: as_percent(rate.share_of_price),
            render=lambda rate: f"{format_number(as_percent(rate.share_of_price))}%",
            listed=True,
        ),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        if record.base_numerator > record.base_denominator:
            raise invalid_field("base_numerator", _("The tax base cannot be more than the price."))
        if record.faktur_code in FACILITY_CODES and not (record.faktur_info and record.faktur_stamp):
            raise invalid_field(
                "faktur_stamp" if record.faktur_info else "faktur_info", _("This is required.")
            )

    def guard(self, actor: Actor, record: Any, action: str) -> None:
        if (
            action == "delete"
            and sum(rate.code == record.code for rate in _all_rates()) == 1
            and _is_used(record.code)
        ):
            raise Conflict(_("%(code)s is in use, so its last rate cannot be deleted.", code=record.code))


TAX_RATES = TaxRates()
