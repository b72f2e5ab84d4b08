from datetime import timedelta

from app.access.models import Consent, User
from app.core import clock
from app.core.db import session
from tests.support.flows import bpmn


def furnish(firm):
    """Gives a firm one record of every resource, each named after its slug. Returns their ids by resource."""
    owner, name = firm.owner, firm.slug
    supplier = owner.add("suppliers", name=name)["id"]
    category = owner.add("categories", name=name)["id"]
    product = owner.add("products", name=name, sku=name, category=category)["id"]
    owner.delete(f"products/{owner.add('products', name=name, sku='gone')['id']}")
    line = {"product": product, "description": name, "quantity": 5, "unit_price": 100, "tax_code": "PPN"}
    request = firm.approved(title=name, supplier=supplier, lines=[line])
    ordered = {"request_line": request["lines"][0]["id"], "quantity": 2, "unit_price": 120}
    order = firm.buyer.add("purchase-orders", title=name, supplier=supplier, lines=[ordered])["id"]
    firm.buyer.post(f"purchase-orders/{order}/submit")
    firm.use_flow(bpmn("start > approved"))
    firm.submitted(title=name)
    firm.analyst.add("flows", kind="purchase_requests", note=name)
    firm.analyst.add("flow-drafts", kind="purchase_requests", title=name)
    with firm.acting("owner") as actor:
        session.add(Consent(user=session.get(User, actor.user_id), kind="terms", number=1, checksum=name))
    owner.add("module-grants", user=firm.email("analyst"), module="catalog")
    owner.add(
        "permission-rules",
        permission_a="purchasing:purchase_orders:approve",
        permission_b="purchasing:purchase_requests:submit",
        reason=name,
    )
    people = {"user": firm.email("buyer"), "reviewer": firm.email("manager")}
    owner.add(
        "sod-exceptions",
        role_a="CLERK",
        role_b="BUYER",
        reason=name,
        ends_at=str(clock.now() + timedelta(days=9)),
        **people,
    )
    owner.add("access-reviews", title=name)
    firm.buyer.add("access-requests", role="CLERK", reason=name)
    owner.add("menus", label=name, path="/products/")
    listed = (
        "menus",
        "access-requests",
        "companies",
        "branches",
        "settings",
        "role-assignments",
        "sod-rules",
        "audit-log",
        "flows",
        "sign-ins",
        "module-grants",
        "permission-rules",
        "sod-exceptions",
        "access-reviews",
        "consents",
        "flow-drafts",
        "flow-instances",
        "incidents",
    )
    return {
        **{path.replace("-", "_"): owner.all(path)[0]["id"] for path in listed},
        "suppliers": supplier,
        "categories": category,
        "products": product,
        "purchase_requests": request["id"],
        "purchase_orders": order,
        "tax_rates": owner.add("tax-rates", name=name, code="X", valid_from="2020-01-01", rate=1)["id"],
        "users": firm.user("requester")["id"],
        "roles": owner.add("roles", name=name, code="OWN")["id"],
        "tasks": firm.task("manager", order)["id"],
        "open_tasks": firm.task("manager", order)["id"],
        "delegations": firm.manager.add(
            "delegations", delegate=firm.email("buyer"), starts_on="2100-01-01", ends_on="2100-01-02"
        )["id"],
        "notifications": firm.manager.all("notifications")[0]["id"],
    }
