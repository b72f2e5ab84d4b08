"""Sign-ins as a list that people can see and end."""

from typing import Any

from flask import g

from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.errors import Conflict
from app.foundation.core.i18n import _, _l
from app.foundation.core.permissions import PERSONAL
from app.foundation.crud.fields import Computed, Moment, Reference, Text
from app.foundation.crud.resource import Action, Resource
from app.people.access.authority import out_of_reach
from app.people.access.models import SignIn, User
from app.people.signin import sign_ins


def _may_end(actor: Actor, user: User) -> bool:
    return user.id == actor.user_id or (actor.can("users", "update") and actor.level.outranks(user.level))


def _is_live(sign_in: SignIn) -> bool:
    return sign_in.revoked_at is None and sign_in.expires_at > clock.now()


def revoke(actor: Actor, sign_in: SignIn) -> None:
    if not _may_end(actor, sign_in.user):
        raise out_of_reach(sign_in.user)
    if not _is_live(sign_in):
        raise Conflict(_("This sign-in has already ended."))
    sign_ins.end(sign_in)


def _device(sign_in: SignIn) -> str:
    return _("%(name)s (this one)", name=str(sign_in)) if g.get("sign_in") is sign_in else str(sign_in)


class SignIns(Resource):
    model = SignIn
    key = "sign_ins"
    module = PERSONAL
    icon = "laptop"
    name = _l("Sign-in")
    plural = _l("Signed-in devices")
    purpose = _l("End any that you do not recognise, then change your password.")
    permissions = ("read",)
    order = ("last_activity", "desc")
    in_menu = False
    fields = (
        Computed("device", _l("Device"), _device, listed=True),
        Reference("user", _l("User"), listed=True, readonly=True),
        Text("ip_address", _l("Network address"), listed=True, readonly=True),
        Moment("last_activity", _l("Last activity"), listed=True, readonly=True),
        Moment("created_at", _l("Since"), listed=True, readonly=True),
        Moment("expires_at", _l("Ends"), readonly=True),
        Moment("revoked_at", _l("Ended"), readonly=True),
        Computed("is_active", _l("Active"), _is_live, shown=False),
        Computed("device_info", _l("Device"), shown=False),
        Text("user_agent", _l("Client"), readonly=True, wide=True),
    )
    actions = (
        Action(
            "revoke",
            _l("Sign out"),
            revoke,
            done=_l("That device is signed out."),
            permission="read",
            offered=lambda actor, sign_in: _is_live(sign_in) and _may_end(actor, sign_in.user),
            style="danger",
        ),
    )

    def visible(self, actor: Actor) -> list[Any]:
        return [] if actor.can("users", "read") else [SignIn.user_id == actor.user_id]

    def listed(self) -> list[Any]:
        return [SignIn.revoked_at.is_(None), SignIn.expires_at > clock.now(), ~SignIn.awaits_code]


SIGN_INS = SignIns()
