"""The roles that every tenant starts with. They are protected, and follow this table on each upgrade."""

from dataclasses import dataclass, field

from app.foundation.core.i18n import Label, _l
from app.foundation.core.permissions import Category, permissions_in

REQUESTER, APPROVER, FINANCE_APPROVER, DIRECTOR = "REQUESTER", "APPROVER", "FINANCE_APPROVER", "DIRECTOR"
BUYER, COMPANY_ADMIN, VIEWER = "BUYER", "COMPANY_ADMIN", "VIEWER"
APPROVING_ROLES = (APPROVER, FINANCE_APPROVER, DIRECTOR)


def _grant(subjects: str, actions: str) -> frozenset[tuple[str, str]]:
    return frozenset((subject, action) for subject in subjects.split() for action in actions.split())


_CATALOG = "suppliers categories products"
_DOCUMENTS = "purchase_requests purchase_orders"
_MONEY_DOCUMENTS = "supplier_bills payments sales_invoices customer_receipts"
_APPROVED = f"{_DOCUMENTS} {_MONEY_DOCUMENTS} sales_orders supplier_bank_changes"
_STOCK_DOCUMENTS = "goods_receipts purchase_returns deliveries stock_transfers stock_adjustments"
_CREDITS = "supplier_credits credit_notes"
_WRITE, _POST = "read read_all create update submit", "read create update post void"

_SEE_CATALOG = _grant(f"{_CATALOG} tax_rates", "read")
_KEEP_CATALOG = _SEE_CATALOG | _grant(_CATALOG, "create update delete")
_KEEP_CUSTOMERS = _grant("customers", "read create update delete")
_CHANGE_BANKS = _grant("supplier_bank_changes", _WRITE)
_SEE_STOCK = _grant(f"{_STOCK_DOCUMENTS} stock low_stock", "read")
_SEE_PURCHASES = _SEE_CATALOG | _grant(_DOCUMENTS, "read read_all")
_SEE_ALL = (
    _SEE_CATALOG
    | _SEE_STOCK
    | _grant(_APPROVED, "read read_all")
    | _grant(f"{_CREDITS} customers withholding_rates budgets transactions", "read")
)
_SEE_BOOKS = _grant(
    "journal_entries ledger_reports tax_reports accounts periods ageing bank_accounts", "read"
)
_APPROVE = _SEE_ALL | _grant(_APPROVED, "approve") | _grant("access_requests", "approve")
_UNMASKED = _grant("view_sensitive_data", "read")
_KEEP_TAX = _grant("tax_rates withholding_rates", "read create update delete")
_KEEP_BOOKS = _grant("accounts bank_accounts budgets", "read create update delete") | _grant(
    "credit_limits", "read update"
)
_SEE_FLOWS = _grant("flows flow_drafts flow_instances incidents", "read")
EDIT_FLOWS = _grant("flows", "create") | _grant("flow_drafts", "create update delete")
OVERSEE = _SEE_FLOWS | _grant("audit_log", "read") | _grant("incidents", "retry cancel")


@dataclass(frozen=True)
class DefaultRole:
    name: Label
    description: Label
    grants: frozenset[tuple[str, str]]
    runs_company: bool = False
    added: set[tuple[str, str]] = field(default_factory=set, compare=False)  # by extensions

    def permissions(self) -> frozenset[tuple[str, str]]:
        return self.grants.union(self.added, permissions_in(Category.COMPANY) if self.runs_company else ())


DEFAULT_ROLES = {
    REQUESTER: DefaultRole(
        _l("Requester"),
        _l("Writes and submits purchase requests."),
        _SEE_CATALOG | _grant("purchase_requests", "read create update submit") | _grant("low_stock", "read"),
    ),
    APPROVER: DefaultRole(_l("Approver"), _l("Gives the first approval of requests and orders."), _APPROVE),
    FINANCE_APPROVER: DefaultRole(
        _l("Finance approver"),
        _l("Approves larger amounts, payments, mismatched bills and credit."),
        _APPROVE | _SEE_BOOKS | _UNMASKED,
    ),
    DIRECTOR: DefaultRole(_l("Director"), _l("Approves the largest amounts."), _APPROVE | _SEE_BOOKS),
    BUYER: DefaultRole(
        _l("Buyer"),
        _l("Turns approved requests into orders, and keeps suppliers and products."),
        _SEE_PURCHASES
        | _SEE_STOCK
        | _KEEP_CATALOG
        | _UNMASKED
        | _CHANGE_BANKS
        | _grant("purchase_orders", _WRITE)
        | _grant("budgets", "read"),
    ),
    "WAREHOUSE": DefaultRole(
        _l("Warehouse staff"),
        _l("Receives, delivers, moves and counts stock, and keeps products."),
        _SEE_CATALOG
        | _SEE_STOCK
        | _grant("purchase_orders sales_orders", "read read_all")
        | _grant(_STOCK_DOCUMENTS, _POST)
        | _grant("products", "create update")
        | _grant("customers", "read"),
    ),
    "SALES": DefaultRole(
        _l("Sales staff"),
        _l("Takes orders, writes invoices and keeps customers."),
        _grant("products categories tax_rates deliveries credit_notes stock", "read")
        | _KEEP_CUSTOMERS
        | _grant("sales_orders sales_invoices", _WRITE),
    ),
    "ACCOUNTANT": DefaultRole(
        _l("Accountant"),
        _l("Enters bills, invoices and payments, and keeps the books."),
        _SEE_ALL
        | _SEE_BOOKS
        | _KEEP_TAX
        | _KEEP_BOOKS
        | _KEEP_CUSTOMERS
        | _UNMASKED
        | _grant(_MONEY_DOCUMENTS, f"{_WRITE} void")
        | _grant(f"{_CREDITS} journal_entries", _POST)
        | _grant("journal_entries", "delete")
        | _grant("periods", "close"),
    ),
    "ANALYST": DefaultRole(
        _l("Analyst"),
        _l("Edits and publishes approval flows."),
        _SEE_ALL | _SEE_FLOWS | EDIT_FLOWS,
    ),
    "AUDITOR": DefaultRole(
        _l("Auditor"),
        _l("Reads documents, flows and the audit log."),
        _SEE_ALL
        | _SEE_BOOKS
        | _SEE_FLOWS
        | _UNMASKED
        | _grant("audit_log access_reports access_reviews access_requests", "read")
        | _grant("access_requests", "read_all"),
    ),
    COMPANY_ADMIN: DefaultRole(
        _l("Company admin"),
        _l("Manages people, companies and settings. For admins only."),
        OVERSEE
        | _UNMASKED
        | _KEEP_CATALOG
        | _KEEP_TAX
        | _KEEP_BOOKS
        | _KEEP_CUSTOMERS
        | _grant("open_tasks", "read reassign")
        | _grant("flow_instances", "restart")
        | _grant("access_reports access_reviews", "read")
        | _grant("access_reviews", "create update")
        | _grant("access_requests", "read read_all approve"),
        runs_company=True,
    ),
    "CLERK": DefaultRole(
        _l("Clerk"),
        _l("Keeps suppliers, customers, categories and products."),
        _KEEP_CATALOG | _KEEP_CUSTOMERS | _CHANGE_BANKS,
    ),
    VIEWER: DefaultRole(_l("Viewer"), _l("Sees documents and master data, and changes nothing."), _SEE_ALL),
}


def owner_permissions() -> frozenset[tuple[str, str]]:
    """What the owner can do with no role at all, so that a tenant can never lock itself out."""
    return DEFAULT_ROLES[COMPANY_ADMIN].permissions() | EDIT_FLOWS | _SEE_BOOKS | _grant("periods", "reopen")
