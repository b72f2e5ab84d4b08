"""Products, categories, suppliers, customers and users, under the headers that people give them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from app.access.users import LEVELS, USERS
from app.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.core import clock
from app.core.actor import Actor
from app.core.errors import Invalid, invalid_field
from app.core.formatting import format_list, format_number
from app.core.i18n import _, _l
from app.core.money import plain
from app.core.spelling import folded, number_readings
from app.crud import records
from app.crud.fields import Choice
from app.crud.importing.importer import Row, Run
from app.crud.importing.layout import Layout
from app.crud.importing.reading import (
    NO,
    YES,
    Reading,
    Unknown,
    number_in,
    option_in,
    read_flag,
    record_or_unknown,
)
from app.crud.importing.records import RecordImporter
from app.crud.importing.references import by_column, key_of
from app.crud.sheets.cells import Cell, text_of
from app.documents.base import usual_branch
from app.ledger.posting import lock_books
from app.sales.customers import CUSTOMERS
from app.tax.rates import as_percent, rates_on, shares_on, standard_code

SKU = (
    "sku, kode barang, kode produk, kode item, item code, product code, item sku, no barang, nomor barang,"
    " item no, item number, part number, id barang, kd barang, kode brg, kode, code"
)
UNIT = "satuan barang, uom, unit of measure, sat"
TAX = "kode pajak, tarif pajak, tax rate, tarif ppn, ppn, vat, vat rate"
_ACTIVE = "status, is active"
_CONTACT = {
    "phone": (
        "nomor telepon, no telepon, no telp, telp, tlp, no tlp, phone number, telephone, no hp, nomor"
        " hp, hp, handphone, ponsel, mobile, whatsapp, no wa"
    ),
    "email": "alamat email, email address, surel",
    "address": "alamat lengkap, full address, street",
    "postal_code": "zip, zip code, postcode, post code",
    "tax_id": "no npwp, nomor npwp, npwp nik, tin, tax number, nomor pajak",
    "payment_terms": "syarat pembayaran, payment terms, termin, terms, tempo, top, jatuh tempo",
    "is_active": _ACTIVE,
}


def read_tax(reading: Reading, field: Choice, cell: Cell) -> str | None:
    """A code or a name, yes or no, or a rate that only one code has."""
    if isinstance(cell, str):
        cell = re.sub(r"^(ppn|vat) *(?=[0-9])", "", cell, flags=re.IGNORECASE)
    if re.sub("[ -]", "", text_of(cell).lower()) in {*YES, *NO, "t"}:
        return standard_code(reading.actor) if read_flag(reading, field, cell) else None
    if not number_readings(text_of(cell)):
        return option_in(reading, field, text_of(cell))
    rate = number_in(reading, cell)
    percent = rate * 100 if rate < 1 and "%" not in text_of(cell) else rate
    rates = rates_on(clock.today(reading.actor.timezone), reading.actor.country)
    codes = [code for code, one in rates.items() if percent in (one.rate, as_percent(one.share_of_price))]
    if not percent or len(codes) == 1:
        return codes[0] if percent else None
    names = format_list(codes or list(rates))
    raise Invalid(_("“%(text)s” must be one of: %(options)s.", text=text_of(cell), options=names))


def _read_terms(reading: Reading, field: Any, cell: Cell) -> int:
    """`30`, `30 hari`, `Net 30`, or `COD`."""
    if isinstance(cell, str):
        days = re.sub("^(net|n)[ /]*| *(hari|hr|days?)$", "", cell.lower())
        cell = "0" if folded(days) in ("cod", "tunai", "cash") else days or cell
    return field.convert(number_in(reading, cell), reading.source)


def _read_level(reading: Reading, field: Choice, cell: Cell) -> str | None:
    return option_in(reading, Choice(field.name, field.label, LEVELS), text_of(cell))


class ProductImporter(RecordImporter):
    identity = ("sku",)
    purpose = _l("New categories are added as they come. A stock column becomes opening stock.")
    readers = {"category": record_or_unknown, "tax_code": read_tax}
    aliases = {
        "sku": SKU,
        "name": (
            "nama barang, nama produk, nama item, item name, product name, nama brg, barang, produk, "
            "product, item"
        ),
        "category": (
            "kategori barang, kategori produk, nama kategori, product category, item category, "
            "category name, kelompok barang, kelompok, golongan, item group, grup, group, jenis "
            "barang"
        ),
        "unit": UNIT,
        "barcode": "kode barcode, kode batang, ean, upc",
        "description": "deskripsi, deskripsi barang, uraian",
        "purchase_price": (
            "harga pembelian, hrg beli, harga pokok, harga modal, hpp, modal, buying price, buy "
            "price, cost price, unit cost, cost"
        ),
        "selling_price": (
            "harga penjualan, hrg jual, sale price, sales price, sell price, retail price, harga, "
            "price, harga satuan, unit price"
        ),
        "tax_code": TAX,
        "is_taxable": "kena ppn",
        "stock_quantity": "stok awal, opening stock, jumlah stok, stok, stock, qty, quantity, kuantitas",
        "min_stock": "stok min, min stok, minimum stok, stok minimal",
        "max_stock": "stok maks, stok max, maks stok, stok maksimal",
        "weight": "berat",
        "dimensions": "dimensi, ukuran cm",
        "is_active": _ACTIVE,
    }

    def lock(self, actor: Actor, layout: Layout) -> None:
        if layout.column_of("stock_quantity") is not None:
            lock_books()
        super().lock(actor, layout)

    def _category(self, run: Run, name: str) -> Any:
        if known := by_column(CATEGORIES.model, "name", [name]).get(key_of(name)):
            return known[0]
        if not run.actor.can(CATEGORIES.key, "create"):
            raise invalid_field("category", _("There is no “%(name)s”. Add or import it first.", name=name))
        try:
            made = records.create(CATEGORIES, run.actor, {"name": name})
        except Invalid as problem:
            raise invalid_field("category", str(problem)) from None
        run.noted["categories"].append(name)
        return made

    def prepare(self, run: Run, row: Row) -> None:
        if (
            row.record
            and row.values.pop("stock_quantity", row.record.stock_quantity) != row.record.stock_quantity
        ):
            run.noted["stock"].append(row.record.sku)
        if not row.record and row.values.get("stock_quantity"):
            run.noted["opening"].append(row.values.get("sku", ""))
        if isinstance(unknown := row.values.get("category"), Unknown) and (
            row.record or "name" in row.values
        ):
            if (key := (Unknown, key_of(unknown.text))) not in run.found:
                run.found[key] = self._category(run, unknown.text)
            row.values["category"] = run.found[key]

    def notes(self, run: Run) -> Iterable[str]:
        if names := run.noted["categories"]:
            yield _("New categories (%(n)s): %(names)s.", n=len(names), names=", ".join(names[:20]))
        if opened := run.noted["opening"]:
            yield _(
                "Opening stock is posted at %(place)s, at the purchase price. Products: %(n)s.",
                place=str(usual_branch(run.actor)),
                n=format_number(len(opened)),
            )
        if skipped := run.noted["stock"]:
            yield _(
                "The stock of products that exist is left as it is (%(n)s differ). A count changes it.",
                n=format_number(len(skipped)),
            )

    def as_json(self, actor: Actor, row: Row) -> dict[str, Any]:
        values = super().as_json(actor, row)
        if "tax_code" in values:
            share = shares_on(clock.today(actor.timezone)).get(values["tax_code"])
            values["tax_rate"] = plain(as_percent(share) if share else Decimal(0))
        return values


def declare() -> None:
    ProductImporter(PRODUCTS)
    RecordImporter(
        CATEGORIES,
        identity=("name",),
        aliases={
            "name": "nama kategori, category name, kategori, category, kelompok",
            "description": "deskripsi, uraian",
            "is_active": _ACTIVE,
        },
    )
    RecordImporter(
        SUPPLIERS,
        identity=("supplier_code", "name"),
        readers={"payment_terms": _read_terms},
        aliases={
            **_CONTACT,
            "supplier_code": (
                "kode pemasok, kode supplier, kode vendor, vendor code, id pemasok, id supplier, "
                "supplier id, no pemasok"
            ),
            "name": (
                "nama pemasok, nama supplier, nama vendor, supplier name, vendor name, nama "
                "perusahaan, company name, pemasok, supplier, vendor"
            ),
            "contact_person": "nama kontak, contact name, narahubung, pic, kontak, contact",
            "is_pkp": "pkp, status pkp, vat registered",
            "bank_name": "nama bank",
            "bank_account": "no rekening, no rek, rekening, bank account number, account no",
        },
    )
    RecordImporter(
        CUSTOMERS,
        identity=("customer_code", "name"),
        readers={"payment_terms": _read_terms},
        aliases={
            **_CONTACT,
            "customer_code": (
                "kode pelanggan, kode customer, id pelanggan, id customer, customer id, no pelanggan"
            ),
            "name": (
                "nama pelanggan, nama customer, customer name, nama perusahaan, company name, nama "
                "toko, pelanggan, customer"
            ),
            "customer_type": "jenis pelanggan, tipe pelanggan, tipe, type",
            "city": "kota, kabupaten, kota kabupaten, kabupaten kota, kab kota",
            "credit_limit": "limit kredit, plafon kredit, plafon, limit piutang, batas piutang",
        },
    )
    RecordImporter(
        USERS,
        identity=("email",),
        batch=1,  # each is checked against the seats and the rules as they then stand
        most_in_request=30,
        purpose=_l("With their roles, separated by commas. Each new user gets an invitation."),
        readers={"level": _read_level},
        aliases={
            "full_name": "nama, name, nama pengguna, nama karyawan, employee name",
            "email": _CONTACT["email"],
            "phone_number": _CONTACT["phone"],
            "role_codes": "role, roles, kode peran",
            "branch": "cabang, kode cabang",
        },
    )
