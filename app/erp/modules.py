"""The parts of the ERP that a plan can include. Each is a group in the menu and in the permission matrix."""

from dataclasses import replace

from app.foundation.core import permissions
from app.foundation.core.i18n import _l
from app.foundation.core.permissions import Category, Module

PURCHASING = Module(
    "purchasing",
    _l("Purchasing"),
    Category.ERP,
    "cart-shopping",
    _l("Requests and orders, with approval."),
    "/purchase-requests/",
    place=20,
)
BUDGETS = Module(
    "budgets",
    _l("Budgets"),
    Category.ERP,
    "piggy-bank",
    _l("Budgets that warn or stop."),
    "/budgets/",
    tier=2,
    place=30,
)
SALES = Module(
    "sales",
    _l("Sales"),
    Category.ERP,
    "cash-register",
    _l("Customers, orders, invoices and credit notes."),
    "/sales-orders/",
    tier=1,
    place=40,
)
INVENTORY = Module(
    "inventory",
    _l("Stock"),
    Category.ERP,
    "warehouse",
    _l("Receipts, deliveries, transfers and counts."),
    "/stock/",
    tier=1,
    place=50,
)
FINANCE = Module(
    "finance",
    _l("Finance"),
    Category.ERP,
    "money-bill-transfer",
    _l("Bills, payments and ageing."),
    "/supplier-bills/",
    tier=1,
    place=60,
)
LEDGER = Module(
    "ledger",
    _l("Accounting"),
    Category.ERP,
    "book",
    _l("Journals, financial statements and tax reports."),
    "/journal-entries/",
    tier=1,
    place=70,
)
CATALOG = replace(
    permissions.CATALOG, description=_l("Suppliers, products and tax rates."), path="/products/"
)
MODULES = (PURCHASING, BUDGETS, SALES, INVENTORY, FINANCE, LEDGER, CATALOG)
