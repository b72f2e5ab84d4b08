"""The catalogue of what can be permitted. Each entry is one Flask-AppBuilder permission on a view."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from app.core.i18n import Label, _l


class Category(StrEnum):
    PERSONAL = "personal"  # everyone who is signed in
    SYSTEM = "system"  # operators
    COMPANY = "company"  # the owner, and admins through their roles
    ERP = "erp"  # any tenant user, through their roles


@dataclass(frozen=True)
class Module:
    slug: str
    label: Label
    category: Category


PERSONAL = Module("personal", _l("My work"), Category.PERSONAL)
PLATFORM = Module("platform", _l("Platform"), Category.SYSTEM)
PURCHASING = Module("purchasing", _l("Purchasing"), Category.ERP)
CATALOG = Module("catalog", _l("Master data"), Category.ERP)
ORGANIZATION = Module("organization", _l("Organisation"), Category.COMPANY)
ACCESS = Module("access", _l("People and access"), Category.COMPANY)
OVERSIGHT = Module("oversight", _l("Flows and audit"), Category.ERP)
MODULES = (PERSONAL, PLATFORM, PURCHASING, CATALOG, ORGANIZATION, ACCESS, OVERSIGHT)

ACTION_LABELS = {
    "read": _l("View"),
    "read_all": _l("View everyone's"),
    "create": _l("Add"),
    "update": _l("Edit"),
    "delete": _l("Delete"),
    "submit": _l("Submit"),
    "approve": _l("Approve"),
    "retry": _l("Retry"),
    "cancel": _l("Cancel"),
    "restart": _l("Restart"),
    "reassign": _l("Reassign"),
}


@dataclass(frozen=True)
class Subject:
    key: str
    label: Label
    module: Module
    actions: tuple[str, ...]
    # Those who may submit such a document ask for the company's money, so they may approve nothing.
    requests_spending: bool = False

    def slug(self, action: str) -> str:
        return f"{self.module.slug}:{self.key}:{action}"


SUBJECTS: dict[str, Subject] = {}


def declare(subject: Subject) -> Subject:
    SUBJECTS[subject.key] = subject
    return subject


SENSITIVE_DATA = declare(
    Subject("view_sensitive_data", _l("Whole tax ids and bank accounts"), CATALOG, ("read",))
)


def subjects_in(*categories: Category) -> Iterator[Subject]:
    for module in MODULES:
        if module.category in categories:
            yield from (subject for subject in SUBJECTS.values() if subject.module is module)


def permissions_in(*categories: Category) -> frozenset[tuple[str, str]]:
    return frozenset((s.key, action) for s in subjects_in(*categories) for action in s.actions)


def describe_permission(subject: str, action: str) -> str:
    return f"{SUBJECTS[subject].label}: {ACTION_LABELS[action]}"
