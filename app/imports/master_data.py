"""Products, categories, suppliers, customers and users, under the headers that people give them."""

from app.access.users import LEVELS, USERS
from app.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.core.i18n import _l
from app.crud.fields import Choice
from app.crud.importing.reading import Reading, option_in
from app.crud.sheets.cells import Cell, text_of
from app.imports.columns import SKU, STATUS, TAX, UNIT, MasterDataImporter, read_tax
from app.imports.parties import CONTACT, ContactImporter, PartyImporter, read_first_phone
from app.imports.products import ProductImporter
from app.sales.customers import CUSTOMERS

__all__ = ["SKU", "TAX", "UNIT", "ProductImporter", "declare", "read_tax"]


def _read_level(reading: Reading, field: Choice, cell: Cell) -> str | None:
    return option_in(reading, Choice(field.name, field.label, LEVELS), text_of(cell))


def declare() -> None:
    ProductImporter(PRODUCTS)
    MasterDataImporter(
        CATEGORIES,
        identity=("name",),
        aliases={
            "name": "nama kategori, category name, kategori, category, kelompok",
            "description": "deskripsi, uraian",
            **STATUS,
        },
    )
    PartyImporter(
        SUPPLIERS,
        identity=("supplier_code", "name"),
        aliases={
            **CONTACT,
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
    PartyImporter(
        CUSTOMERS,
        identity=("customer_code", "name"),
        aliases={
            **CONTACT,
            "customer_code": (
                "kode pelanggan, kode customer, id pelanggan, id customer, customer id, no pelanggan"
            ),
            "name": (
                "nama pelanggan, nama customer, customer name, nama perusahaan, company name, nama "
                "toko, pelanggan, customer"
            ),
            "customer_type": (
                "jenis pelanggan, tipe pelanggan, customer type, tipe customer, jenis customer, tipe, type"
            ),
            "city": "kota, kabupaten, kota kabupaten, kabupaten kota, kab kota",
            "credit_limit": "limit kredit, plafon kredit, plafon, limit piutang, batas piutang",
        },
    )
    ContactImporter(
        USERS,
        identity=("email",),
        batch=1,  # each is checked against the seats and the rules as they then stand
        most_in_request=30,
        purpose=_l("With their roles, separated by commas. Each new user gets an invitation."),
        readers={"level": _read_level, "phone_number": read_first_phone},
        aliases={
            "full_name": "nama, name, nama pengguna, nama karyawan, employee name",
            "email": CONTACT["email"],
            "phone_number": CONTACT["phone"],
            "role_codes": "role, roles, kode peran",
            "branch": "cabang, kode cabang",
        },
    )
