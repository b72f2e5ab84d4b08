"""Withholding codes: PPh 23 and PPh 4(2) in Indonesia, and the ATCs of the Philippines."""

from dataclasses import KW_ONLY, dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import insert, select

from app.erp.modules import CATALOG
from app.erp.tax.models import WithholdingRate
from app.erp.tax.rates import countries_in_use
from app.foundation.core.actor import Actor
from app.foundation.core.db import current_tenant_id, session
from app.foundation.core.i18n import Label, _l
from app.foundation.crud.fields import Choice, Code, Day, Number, Text
from app.foundation.crud.resource import Resource

KINDS = {"pph23": "PPh 23", "pph42": "PPh 4(2)", "ewt": "Expanded withholding"}
_SINCE = {"ID": date(2022, 2, 21), "PH": date(2018, 1, 1)}

# (code, name, kind, percent, percent with no NPWP). Sources and what is uncertain: docs/tax.md.
SHIPPED = {
    "ID": (
        ("PPH23_JASA", "PPh 23 jasa dan sewa", "pph23", "2", "4"),
        ("PPH23_ROYALTI", "PPh 23 bunga, royalti, hadiah", "pph23", "15", "30"),
        ("PPH42_SEWA", "PPh 4(2) sewa tanah dan bangunan", "pph42", "10", None),
        ("PPH42_KONS_KECIL", "PPh 4(2) konstruksi, bersertifikat kecil", "pph42", "1.75", None),
        ("PPH42_KONS_BESAR", "PPh 4(2) konstruksi, bersertifikat menengah atau besar", "pph42", "2.65", None),
        ("PPH42_KONS_LAIN", "PPh 4(2) konstruksi, tanpa sertifikat", "pph42", "4", None),
        ("PPH42_KONSUL", "PPh 4(2) konsultansi konstruksi, bersertifikat", "pph42", "3.5", None),
        ("PPH42_KONSUL_LAIN", "PPh 4(2) konsultansi konstruksi, tanpa sertifikat", "pph42", "6", None),
        ("PPH42_UMKM", "PPh final UMKM", "pph42", "0.5", None),
    ),
    "PH": (
        ("WI010", "WI010 Professional fees, individual, up to 3 million a year", "ewt", "5", None),
        ("WI011", "WI011 Professional fees, individual, above that or VAT-registered", "ewt", "10", None),
        ("WC010", "WC010 Professional fees, entity, up to 720,000 a year", "ewt", "10", None),
        ("WC011", "WC011 Professional fees, entity, above that", "ewt", "15", None),
        *(
            (f"W{letter}{number}", f"W{letter}{number} {what}, {who}", "ewt", rate, None)
            for number, what, rate in (
                (100, "Rent", "5"),
                (120, "Contractors", "2"),
                (158, "Goods bought by a top withholding agent", "1"),
                (160, "Services bought by a top withholding agent", "2"),
            )
            for letter, who in (("I", "individual"), ("C", "entity"))
        ),
    ),
}


def seed_withholding_rates() -> None:
    known = set(session.scalars(select(WithholdingRate.code)))
    rows = [
        {
            "code": code,
            "name": name,
            "kind": kind,
            "valid_from": _SINCE[country],
            "rate": Decimal(rate),
            "rate_without_tax_id": doubled and Decimal(doubled),
        }
        for country in sorted(countries_in_use())
        for code, name, kind, rate, doubled in SHIPPED[country]
        if code not in known
    ]
    if rows:
        session.execute(insert(WithholdingRate).execution_options(render_nulls=True), rows)
    session.info.pop("withholding_rates", None)


def _all_rates() -> list[WithholdingRate]:
    known = session.info.setdefault("withholding_rates", {})
    if current_tenant_id() not in known:
        rates = select(WithholdingRate).filter_by(deleted_at=None)
        known[current_tenant_id()] = session.scalars(
            rates.order_by(WithholdingRate.code, WithholdingRate.valid_from)
        ).all()
    return known[current_tenant_id()]


def withholding_on(day: date, country: str) -> dict[str, WithholdingRate]:
    return {rate.code: rate for rate in _all_rates() if rate.valid_from <= day and rate.country == country}


@dataclass
class WithholdingCode(Choice):
    _: KW_ONLY
    blank: Label = _l("No withholding")

    def options(self) -> dict[str, str]:
        return {rate.code: rate.name for rate in _all_rates()}

    def describe(self, writing: bool) -> dict[str, Any]:
        return {"type": "string", "example": "PPH23_JASA"}


class WithholdingRates(Resource):
    model = WithholdingRate
    key = "withholding_rates"
    module = CATALOG
    icon = "hand-holding-dollar"
    name = _l("Withholding rate")
    plural = _l("Withholding rates")
    purpose = _l("When a rate changes, add a row with the same code and the date that it starts.")
    add_label = _l("Add withholding rate")
    search = ("code", "name")
    order = ("code", "asc")
    fields = (
        Text("name", _l("Name"), listed=True),
        Code("code", _l("Code"), listed=True, fixed=True),
        Choice("kind", _l("Kind"), KINDS, listed=True, filtered=True),
        Day("valid_from", _l("Applies from"), listed=True),
        Number("rate", _l("Rate"), listed=True, maximum=Decimal(50), unit="%"),
        Number(
            "rate_without_tax_id",
            _l("Rate with no NPWP"),
            listed=True,
            maximum=Decimal(50),
            unit="%",
            hint=_l("Leave empty if it is the same."),
            country="ID",
        ),
    )

    def before_write(self, actor: Actor) -> None:
        session.info.pop("withholding_rates", None)


WITHHOLDING_RATES = WithholdingRates()
