import re
from decimal import Decimal
from typing import Any

from app.foundation.core.errors import Invalid
from app.foundation.core.formatting import format_number
from app.foundation.core.i18n import _
from app.foundation.core.money import plain
from app.foundation.crud.fields import Field, Number, Source

_SIDES = ("length", "width", "height")
_SIDE = Number("side", "", required=True, positive=True, maximum=Decimal(100_000))


class Dimensions(Field):
    """Centimetres, typed as `30 x 20 x 10` and stored by side."""

    schema = {"type": "object", "properties": dict.fromkeys(_SIDES, Number.schema)}

    def convert(self, raw: Any, source: Source) -> dict[str, str]:
        if isinstance(raw, dict) and set(raw) == set(_SIDES):
            sides = [raw[side] for side in _SIDES]
        else:
            sides = re.split(r"[x×*]", str(raw).lower().removesuffix("cm"))
        if len(sides) != len(_SIDES):
            raise Invalid(_("Enter length, width and height, such as 30 x 20 x 10."))
        return {side: plain(_SIDE.parse(value, source)) for side, value in zip(_SIDES, sides, strict=True)}

    def filter_value(self, raw: Any, source: Source) -> Any:
        raise Invalid(_("This field cannot be filtered."))

    def to_input(self, value: Any) -> str:
        return " × ".join(format_number(Decimal(value[side])) for side in _SIDES) if value else ""

    def to_cell(self, value: Any, record: Any) -> Any:
        return " x ".join(value[side] for side in _SIDES)

    def show(self, value: Any, record: Any) -> str:
        return f"{self.to_input(value)} cm"
