"""How a tenant's subscription stands, and what its people are told when it cannot work."""

from app.foundation.core.errors import Forbidden
from app.foundation.core.i18n import _, _l
from app.people.tenants.models import Tenant

CREATED, ACTIVE, SUSPENDED, CANCELLED, EXPIRED = "created", "active", "suspended", "cancelled", "expired"
STANDINGS = {
    CREATED: _l("Awaiting payment"),
    ACTIVE: _l("Active"),
    SUSPENDED: _l("Suspended"),
    CANCELLED: _l("Cancelled"),
    EXPIRED: _l("Expired"),
}
STANDING_TONES = {CREATED: "waiting", ACTIVE: "good", SUSPENDED: "bad", EXPIRED: "attention"}


def why_halted(tenant: Tenant) -> str:
    return {
        CREATED: _("This organisation's subscription has not started yet."),
        SUSPENDED: _("This organisation's subscription is suspended."),
        CANCELLED: _("This organisation's subscription was cancelled."),
    }.get(tenant.standing) or _("This organisation's subscription has expired.")


def halt(tenant: Tenant) -> Forbidden:
    advice = _("Its data is kept, and its owner can sign in to see more.")
    return Forbidden(f"{why_halted(tenant)} {advice}")
