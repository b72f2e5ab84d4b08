"""Products, categories, suppliers, customers and users, under the headers that people give them."""

from app.console.importing.reading import Reading, option_in
from app.erp.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.erp.importers.columns import SKU, STATUS, TAX, UNIT, MasterDataImporter, read_tax
from app.erp.importers.parties import CONTACT, ContactImporter, PartyImporter, read_first_phone
from app.erp.importers.products import ProductImporter
from app.erp.sales.customers import CUSTOMERS
from app.foundation.core.i18n import _l
from app.foundation.crud.fields import Choice
from app.foundation.sheets.cells import Cell, text_of
from app.people.users.users import LEVELS, USERS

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
