"""Products, categories, suppliers and customers, under the headers that people give them."""

from app.console.importing.importer import add_importer
from app.erp.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.erp.importers.columns import SKU, STATUS, TAX, UNIT, MasterDataImporter, read_tax
from app.erp.importers.parties import CONTACT, PartyImporter
from app.erp.importers.products import ProductImporter
from app.erp.sales.customers import CUSTOMERS

__all__ = ["SKU", "TAX", "UNIT", "ProductImporter", "declare", "read_tax"]


def declare() -> None:
    add_importer(ProductImporter(PRODUCTS))
    add_importer(
        MasterDataImporter(
            CATEGORIES,
            identity=("name",),
            aliases={
                "name": "nama kategori, category name, kategori, category, kelompok",
                "description": "deskripsi, uraian",
                **STATUS,
            },
        )
    )
    add_importer(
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
    )
    add_importer(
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
                    "jenis pelanggan, tipe pelanggan, customer type, tipe customer, jenis customer,"
                    " tipe, type"
                ),
                "city": "kota, kabupaten, kota kabupaten, kabupaten kota, kab kota",
                "credit_limit": "limit kredit, plafon kredit, plafon, limit piutang, batas piutang",
            },
        )
    )
