"""The roles that every tenant starts with. They are protected, and follow this table on each upgrade."""

from dataclasses import dataclass

from app.core.i18n import Label, _l
from app.core.permissions import Category, permissions_in

REQUESTER, APPROVER, FINANCE_APPROVER, DIRECTOR = "REQUESTER", "APPROVER", "FINANCE_APPROVER", "DIRECTOR"
BUYER, COMPANY_ADMIN, VIEWER = "BUYER", "COMPANY_ADMIN", "VIEWER"
APPROVING_ROLES = (APPROVER, FINANCE_APPROVER, DIRECTOR)


def _grant(subjects: str, actions: str) -> frozenset[tuple[str, str]]:
    return frozenset((subject, action) for subject in subjects.split() for action in actions.split())


_CATALOG = "suppliers categories products"
_DOCUMENTS = "purchase_requests purchase_orders"
_SEE_CATALOG = _grant(f"{_CATALOG} tax_rates", "read")
_KEEP_CATALOG = _SEE_CATALOG | _grant(_CATALOG, "create update delete")
_SEE_ALL = _SEE_CATALOG | _grant(_DOCUMENTS, "read read_all")
_APPROVE = _SEE_ALL | _grant(_DOCUMENTS, "approve")
_UNMASKED = _grant("view_sensitive_data", "read")
_KEEP_TAX = _grant("tax_rates", "create update delete")
_SEE_FLOWS = _grant("flows flow_drafts flow_instances incidents", "read")
EDIT_FLOWS = _grant("flows", "create") | _grant("flow_drafts", "create update delete")
OVERSEE = _SEE_FLOWS | _grant("audit_log", "read") | _grant("incidents", "retry cancel")


@dataclass(frozen=True)
class DefaultRole:
    name: Label
    description: Label
    grants: frozenset[tuple[str, str]]
    runs_company: bool = False

    def permissions(self) -> frozenset[tuple[str, str]]:
        return self.grants | permissions_in(Category.COMPANY) if self.runs_company else self.grants


DEFAULT_ROLES = {
    REQUESTER: DefaultRole(
        _l("Requester"),
        _l("Writes and submits purchase requests."),
        _SEE_CATALOG | _grant("purchase_requests", "read create update submit"),
    ),
    APPROVER: DefaultRole(_l("Approver"), _l("Gives the first approval of requests and orders."), _APPROVE),
    FINANCE_APPROVER: DefaultRole(_l("Finance approver"), _l("Approves larger amounts."), _APPROVE),
    DIRECTOR: DefaultRole(_l("Director"), _l("Approves the largest amounts."), _APPROVE),
    BUYER: DefaultRole(
        _l("Buyer"),
        _l("Turns approved requests into orders, and keeps suppliers and products."),
        _SEE_ALL | _KEEP_CATALOG | _UNMASKED | _grant("purchase_orders", "create update submit"),
    ),
    "WAREHOUSE": DefaultRole(
        _l("Warehouse staff"),
        _l("Sees orders and keeps products."),
        _SEE_CATALOG | _grant("purchase_orders", "read read_all") | _grant("products", "create update"),
    ),
    "ACCOUNTANT": DefaultRole(
        _l("Accountant"), _l("Sees all documents and keeps tax rates."), _SEE_ALL | _KEEP_TAX | _UNMASKED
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
        | _grant("open_tasks", "read reassign")
        | _grant("flow_instances", "restart")
        | _grant("access_reports access_reviews", "read")
        | _grant("access_reviews", "create update")
        | _grant("access_requests", "read read_all approve"),
        runs_company=True,
    ),
    "CLERK": DefaultRole(_l("Clerk"), _l("Keeps suppliers, categories and products."), _KEEP_CATALOG),
    VIEWER: DefaultRole(_l("Viewer"), _l("Sees documents and master data, and changes nothing."), _SEE_ALL),
}


def owner_permissions() -> frozenset[tuple[str, str]]:
    """What the owner can do with no role at all, so that a tenant can never lock itself out."""
    return DEFAULT_ROLES[COMPANY_ADMIN].permissions() | EDIT_FLOWS
