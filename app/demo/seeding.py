"""Creating the demo through the real onboarding flow and the same verbs that the pages call."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from sqlalchemy import select

from app.access import account_links
from app.access.actors import act_as, user_with_email
from app.access.models import User
from app.access.operators import has_operator, save_operator
from app.access.passwords import hash_password, password_matches
from app.access.users import USERS
from app.audit import trail
from app.catalog.resources import CATEGORIES, PRODUCTS, SUPPLIERS
from app.core import clock
from app.core.actor import Actor
from app.core.db import PLATFORM_ID, enter_tenant, session, transaction
from app.core.errors import Conflict
from app.crud import records
from app.demo.firms import FIRMS, STAFF, Firm
from app.demo.stories import tell
from app.onboarding import wizard
from app.onboarding.resource import ONBOARDINGS
from app.tenants import regions
from app.tenants.models import Company, Tenant
from app.tenants.resources import BRANCHES

OPERATOR = "operator@paraf.example"
_FOUNDED = timedelta(days=140)


def _email(firm: Firm, account: str) -> str:
    return f"{account}@{firm.slug}.example"


def _user(email: str) -> User:
    user = user_with_email(email)
    assert user is not None
    return user


def is_present() -> bool:
    return user_with_email(OPERATOR) is not None


def seed(password: str, progress: Callable[[str], None]) -> None:
    """Adds what is missing, one transaction per firm, and makes `password` the one that works."""
    with transaction(PLATFORM_ID):
        if not is_present() and has_operator():
            raise Conflict(
                "This installation is in real use, so it gets no demo accounts. Set another PARAF_DATA_DIR."
            )
        changed = not password_matches(user_with_email(OPERATOR), password)
        if changed:
            save_operator(OPERATOR, "Operator Paraf", password)
        present = {tenant.slug: tenant.id for tenant in session.scalars(select(Tenant))}
    for firm in FIRMS:
        if firm.slug not in present:
            progress(f"Onboarding {firm.name} and writing its documents ...")
            with transaction(PLATFORM_ID):
                _create(firm, password)
        elif changed:
            with transaction(present[firm.slug]):
                hashed = hash_password(password)
                for user in filter(None, (user_with_email(_email(firm, account)) for account in firm.people)):
                    user.password = hashed


def _create(firm: Firm, password: str) -> None:
    def acting(account: str) -> Actor:
        session.flush()
        return act_as(_user(_email(firm, account)))

    trail.set_origin(channel="demo")
    with clock.set_to(clock.now() - _FOUNDED):
        owner = account_links.accept(_onboard(firm), password)
        enter_tenant(owner.tenant_id)
        for account, role in STAFF.items():
            person = {"full_name": firm.people[account], "email": _email(firm, account), "role_codes": [role]}
            account_links.accept(records.create(USERS, acting("owner"), person).fresh_invitation, password)
        _add_master_data(firm, acting("owner"))
    for story in firm.stories:
        tell(firm, story, acting)


def _onboard(firm: Firm) -> str:
    """Returns the token of the owner's invitation."""
    operator = act_as(_user(OPERATOR))
    onboarding = records.create(ONBOARDINGS, operator, {})
    answers: dict[str, dict[str, Any]] = {
        "tenant": {"name": firm.name, "slug": firm.slug},
        "plan": {"plan": "Enterprise", "billing_cycle": "yearly"},
        "company": firm.company,
        "owner": {"full_name": firm.people["owner"], "email": _email(firm, "owner")},
        "locale": {"timezone": regions.timezone_of(firm.company["city"][:2])},
        "approval": {"routing": "tiered", "team_size": len(firm.people)},
    }
    while onboarding.form:
        wizard.answer(operator, onboarding.id, onboarding.form, answers.get(onboarding.form, {}))
    return onboarding.fresh_invitation


def _add_master_data(firm: Firm, owner: Actor) -> None:
    company = session.scalars(select(Company)).one()
    records.create(
        BRANCHES, owner, {"company": company.id, "code": "GDG", "name": firm.warehouse, "kind": "warehouse"}
    )
    for name, contact, phone, terms in firm.suppliers:
        records.create(
            SUPPLIERS,
            owner,
            {"name": name, "contact_person": contact, "phone": phone, "payment_terms": terms},
        )
    for name in dict.fromkeys(product[2] for product in firm.products):
        records.create(CATEGORIES, owner, {"name": name})
    for sku, name, category, unit, price in firm.products:
        records.create(
            PRODUCTS,
            owner,
            {"sku": sku, "name": name, "category": category, "unit": unit, "purchase_price": price},
        )


def logins(password: str) -> str:
    rows = [(OPERATOR, "onboards tenants"), ("owner@maju.example", "owner")]
    rows += [(f"{account}@maju.example", role) for account, role in STAFF.items()]
    table = "\n".join(f"  {email:26}{role}" for email, role in rows)
    return f"{table}\n\nThe same accounts exist at @sentosa.example.\nPassword for all: {password}"
