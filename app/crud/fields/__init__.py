"""The kinds of field a declaration can use. Each reads input and writes output for pages and the API."""

from app.crud.fields.base import Computed, Field, Source, parse_values
from app.crud.fields.choices import Choice, Choices, Flag, Status, badge
from app.crud.fields.icons import Icon
from app.crud.fields.numbers import Integer, Money, Number
from app.crud.fields.relations import Lines, Reference
from app.crud.fields.text import (
    AccountNumber,
    BusinessLicense,
    Code,
    Email,
    Faktur,
    LongText,
    Nitku,
    Npwp,
    Password,
    Phone,
    TaxId,
    Text,
)
from app.crud.fields.times import Day, Deadline, Moment, Month

__all__ = [
    "AccountNumber",
    "BusinessLicense",
    "Choice",
    "Choices",
    "Code",
    "Computed",
    "Day", "Deadline",
    "Email",
    "Faktur",
    "Field",
    "Flag",
    "Icon",
    "Integer",
    "Lines",
    "LongText",
    "Moment",
    "Money",
    "Month",
    "Nitku",
    "Npwp",
    "Number",
    "Password",
    "Phone",
    "Reference",
    "Source",
    "Status",
    "TaxId",
    "Text",
    "badge",
    "parse_values",
]  # fmt: skip
