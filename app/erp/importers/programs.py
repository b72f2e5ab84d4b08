"""The headers and codes of the programs that firms come from. To read another, add it to `PROGRAMS`.

Case, spaces and punctuation do not count, and headers that Paraf knows anyway need not be listed.
"""

from app.console.importing.programs import Program, folded_list

_ACCURATE_PARTY = {
    "phone": "no telp bisnis, business phone",
    "address": "alamat penagihan, alamat pembayaran",
    "tax_id": "nomor wajib pajak, no wajib pajak",
    "credit_limit": "jumlah limit piutang",
}
ACCURATE = Program(
    "Accurate",
    signs="def hrg jual satuan #1, upc/barcode, kuantitas saldo awal, no telp bisnis",
    headers={
        "products": {
            "barcode": "upc/barcode",
            "selling_price": "def hrg jual satuan #1",
            "min_stock": "batas minimum stok",
            "stock_quantity": "kuantitas saldo awal",
            "stock_unit": "satuan saldo awal",
            "stock_cost": "nilai satuan",
            "purchase_unit": "satuan beli",
        },
        "opening-stock": {
            "branch": "gudang saldo awal",
            "quantity": "kuantitas saldo awal",
            "unit": "satuan saldo awal",
            "unit_cost": "nilai satuan",
        },
        "customers": _ACCURATE_PARTY,
        "suppliers": _ACCURATE_PARTY,
    },
    codes={
        "item": {"stocked": "INV", "goods": "NON, GROUP, grup", "service": "SVC"},
        "account": {
            "cash": "BANK",
            "current_asset": "AREC, INTR, OCAS",
            "fixed_asset": "FASS, DEPR, OASS",
            "current_liability": "APAY, OCLY",
            "long_liability": "LTLY",
            "equity": "EQTY",
            "revenue": "REVE",
            "cost_of_sales": "COGS",
            "operating_expense": "EXPS",
            "other_expense": "OEXP",
            "other_income": "OINC",
        },
    },
)

_JURNAL_PARTY = {
    "name": "display name, nama panggilan, nama tampilan",
    "address": "billing address",
    "city": "billing address city",
    "province": "billing address province",
    "postal_code": "billing address post code",
    "bank_name": "bank id 1",
    "bank_account": "bank account number 1",
}
JURNAL = Program(
    "Jurnal",
    signs=(
        "kode produk/sku, unit satuan produk, default sell account code, default buy account code,"
        " default sell tax name, opening balance quantity, billing address no, billing address kelurahan,"
        " other detail"
    ),
    headers={
        "products": {
            "sku": "kode produk/sku, product code/sku",
            "unit": "unit satuan produk, product unit",
            "tax_code": "default sell tax name, pajak jual",
            "min_stock": "buffer quantity, batas stok minimum",
            "stock_quantity": "opening balance quantity",
            "stock_cost": "opening balance average price",
        },
        "customers": _JURNAL_PARTY,
        "suppliers": _JURNAL_PARTY,
    },
    codes={
        "account": {
            "fixed_asset": "depresiasi & amortisasi, depresiasi dan amortisasi, depreciation & amortization",
            "current_liability": "kartu kredit",
        }
    },
    requires_sku=False,
)

MOKA = Program(
    "Moka",
    signs="items name (do not edit), basic - price, internal id variant (do not edit)",
    headers={
        "products": {
            "name": "items name",
            "selling_price": "basic - price",
            "purchase_price": "cost amount",
            "stock_quantity": "in stock",
            "is_stocked": "track stock",
            "min_stock": "stock alert",
        }
    },
    requires_sku=False,
)

SHOPEE = Program(
    "Shopee",
    signs="sku induk, parent sku, kode integrasi variasi, variation id",
    headers={
        "products": {
            "sku": "sku, nomor referensi sku, sku reference no",
            "parent_sku": "sku induk, parent sku",
            "listing_id": "kode produk, product id",
            "variant_id": "kode variasi, variation id",
            "variant": "nama variasi, variation name, varian untuk variasi 1, option for variation 1",
            "variant_2": "varian untuk variasi 2, option for variation 2",
            "stock_quantity": "stok penjual, seller stock",
            "weight_grams": "berat, berat produk",
        }
    },
    requires_sku=False,
)

PROGRAMS = (ACCURATE, JURNAL, MOKA, SHOPEE)


def codes_of(subject: str) -> dict[str, str]:
    """What each program's folded codes mean."""
    return {
        code: meaning
        for program in PROGRAMS
        for meaning, codes in program.codes.get(subject, {}).items()
        for code in folded_list(codes)
    }
