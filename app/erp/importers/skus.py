"""An SKU for a row that has none, which is the same each time that the file is imported."""

import re
import zlib
from collections.abc import Iterable

from app.console.importing.importer import Run
from app.console.importing.notes import first_few
from app.console.importing.references import ids_by_column, key_of
from app.console.importing.table import Layout, Row
from app.erp.catalog.models import Product
from app.foundation.core.db import session
from app.foundation.core.i18n import _, _l
from app.foundation.crud.fields import Source, Text

_LONGEST = 50
EXTRAS = (
    Text("variant", _l("Variant")),
    Text("variant_2", _l("Second variant")),
    Text("parent_sku", _l("SKU of the variant's product"), length=_LONGEST),
    Text("listing_id", _l("Marketplace's product number"), length=_LONGEST),
    Text("variant_id", _l("Marketplace's variant number"), length=_LONGEST),
)
STAND_INS = ("parent_sku", "listing_id", "variant_id")
_CODES = ("barcode", *STAND_INS)


def _may_go_by_name(layout: Layout) -> bool:
    return layout.program is not None and not layout.program.requires_sku


def can_be_made(layout: Layout) -> bool:
    names = (*_CODES, "name") if _may_go_by_name(layout) else _CODES
    return any(layout.column_of(name) is not None for name in names)


def _as_code(*parts: str) -> str:
    code = "-".join(re.findall(r"[\w.+]+", " ".join(parts).upper()))
    return code if len(code) <= _LONGEST else f"{code[: _LONGEST - 9]}-{zlib.crc32(code.encode()):08X}"


def _stored_with(run: Run, column: str, text: str) -> list[Product]:
    if (key := (Product, column)) not in run.found:
        run.found[key] = ids_by_column(Product, column)
    found = (session.get(Product, one) for one in run.found[key].get(key_of(text), ()))
    return [one for one in found if one]


def _made(run: Run, row: Row, extras: dict[str, str], variant: str) -> str | None:
    """A product that Paraf has under this barcode, or failing any code under this name, keeps its SKU."""
    barcode, name = row.values.get("barcode"), row.values.get("name")
    parent = extras.get("parent_sku") or extras.get("listing_id")
    variant_id = extras.get("variant_id", "0")
    if "parent_sku" in extras and not variant:
        return parent
    if not barcode and variant_id != "0":
        return variant_id
    if not barcode and parent:
        return _as_code(parent, variant)
    column, text = (
        ("barcode", barcode) if barcode else ("name", name if _may_go_by_name(run.layout) else None)
    )
    if not text:
        return None
    known, made = _stored_with(run, column, text), barcode or _as_code(text)
    if len(known) == 1:
        return known[0].sku
    if known:
        row.problems[column] = _("More than one record is called “%(name)s”. Use its code.", name=text)
    elif taken := [one for one in _stored_with(run, "sku", made) if one.barcode or not barcode]:
        row.problems["sku"] = _(
            "This row needs an SKU, since %(product)s has the one it would get.", product=str(taken[0])
        )
    return made or None


def settle(run: Run, row: Row) -> None:
    """Also puts the variant in the name, for each variant is a product of its own."""
    values = row.values
    extras = {one.name: values.pop(one.name) for one in EXTRAS if one.name in values}
    variant = ", ".join(extras[name] for name in ("variant", "variant_2") if name in extras)
    if variant and "name" in values and not values["name"].lower().endswith(f" {variant.lower()}"):
        values["name"] = run.layout.fields["name"].convert(f"{values['name']} - {variant}", Source())
    if "sku" not in values and (sku := _made(run, row, extras, variant)):
        values["sku"] = sku
        run.noted["made skus"].append(sku)


def notes(run: Run) -> Iterable[str]:
    if made := run.noted["made skus"]:
        yield _(
            "Rows with no SKU get one from their barcode, another code, or their name: %(skus)s.",
            skus=first_few(made),
        )
