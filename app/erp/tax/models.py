from datetime import date
from decimal import Decimal
from fractions import Fraction

from sqlalchemy import Index, Numeric, String, text
from sqlalchemy.orm import Mapped, mapped_column

from app.foundation.core.models import MasterRecord

FACILITY_CODES = ("07", "08")  # PPN that is not collected, and exempt sales


def _one_for_each_day(table: str) -> Index:
    present = text("deleted_at IS NULL")
    columns = ("tenant_id", "code", "valid_from")
    return Index(
        f"uq_{table}_valid_from",
        *columns,
        unique=True,
        postgresql_where=present,
        info={"field": "valid_from"},
    )


class TaxRate(MasterRecord):
    """What a tax code means from one date on. PPN of 12% on 11/12 of the price keeps both figures."""

    __tablename__ = "tax_rates"
    __table_args__ = (_one_for_each_day("tax_rates"),)
    cited_as = "tax_code"  # the column in which documents name its code

    code: Mapped[str] = mapped_column(String(20))
    name: Mapped[str] = mapped_column(String(60))
    valid_from: Mapped[date]
    rate: Mapped[Decimal] = mapped_column(Numeric(6, 3))
    base_numerator: Mapped[int] = mapped_column(default=1)
    base_denominator: Mapped[int] = mapped_column(default=1)
    country: Mapped[str] = mapped_column(String(2), server_default="ID")
    faktur_code: Mapped[str | None] = mapped_column(String(2))
    faktur_info: Mapped[str | None] = mapped_column(String(20))
    faktur_stamp: Mapped[str | None] = mapped_column(String(20))

    @property
    def is_facility(self) -> bool:
        return self.country == "ID" and self.faktur_code in FACILITY_CODES

    @property
    def share_of_price(self) -> Fraction:
        """What it adds to a price."""
        if self.is_facility:
            return Fraction()
        return Fraction(self.rate) / 100 * Fraction(self.base_numerator, self.base_denominator)

    def __str__(self) -> str:
        return f"{self.name} ({self.valid_from.isoformat()})"


class WithholdingRate(MasterRecord):
    """Income tax that a buyer keeps back from a supplier, from one date on."""

    __tablename__ = "withholding_rates"
    __table_args__ = (_one_for_each_day("withholding_rates"),)
    cited_as = "withholding_code"

    code: Mapped[str] = mapped_column(String(20))
    name: Mapped[str] = mapped_column(String(100))
    kind: Mapped[str] = mapped_column(String(10))
    valid_from: Mapped[date]
    rate: Mapped[Decimal] = mapped_column(Numeric(6, 3))
    rate_without_tax_id: Mapped[Decimal | None] = mapped_column(Numeric(6, 3))

    @property
    def country(self) -> str:
        return "PH" if self.kind == "ewt" else "ID"

    def __str__(self) -> str:
        return self.name
