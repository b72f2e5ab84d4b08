"""A tenant's people, as its admins and the operator see them."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import inspect
from sqlalchemy.orm import selectinload

from app.access import account_links, second_factor, sod
from app.access.assignments import ROLE_ASSIGNMENTS, is_for_admins, out_of_reach, require_authority_over
from app.access.default_roles import COMPANY_ADMIN
from app.access.grants import roles_by_code
from app.access.models import ACTIVE, BANNED, INACTIVE, INVITED, RoleAssignment, User
from app.access.ownership import may_become_owner, transfer_ownership
from app.access.roles import role_description
from app.access.sign_ins import revoke_sign_ins
from app.core.actor import Actor, Level
from app.core.db import PLATFORM_ID, tenant_scope
from app.core.errors import Conflict, Forbidden
from app.core.i18n import _, _l
from app.core.permissions import ACCESS, PLATFORM
from app.crud import records
from app.crud.fields import Choice, Choices, Email, Field, Moment, Phone, Reference, Status, Text
from app.crud.resource import Action, Resource
from app.tenants.settings import configuration

LEVELS = {"operator": _l("Operator"), "owner": _l("Owner"), "admin": _l("Admin"), "staff": _l("Staff")}
STATUSES = {INVITED: _l("Invited"), ACTIVE: _l("Active"), INACTIVE: _l("Inactive"), BANNED: _l("Banned")}


def _status_field() -> Status:
    return Status("status", _l("Status"), STATUSES, {INVITED: "waiting", ACTIVE: "good", BANNED: "bad"})


class LevelChoice(Choice):
    """Shows any level, and offers only those that can be given."""

    def options(self) -> dict[str, Any]:
        return {level: LEVELS[level] for level in ("staff", "admin")}

    def convert(self, raw: Any, source: Any) -> Any:
        return raw if isinstance(raw, str) and raw in LEVELS else super().convert(raw, source)

    def show(self, value: Any, record: Any) -> str:
        return str(LEVELS[value])


@dataclass
class HeldRoles(Choices):
    """The user's assignments as tick boxes. `Users.after_save` makes the assignments match."""

    def loading(self) -> list[Any]:
        return [selectinload(User.assignments).joinedload(RoleAssignment.role)]

    def options(self) -> dict[str, str]:
        return {code: str(role) for code, role in roles_by_code().items()}

    def explanations(self) -> dict[str, str]:
        return {code: role_description(role) for code, role in roles_by_code().items()}

    def read(self, record: Any) -> list[str]:
        return [one.role.code for one in self._held(record)]

    def _held(self, user: User) -> list[RoleAssignment]:
        return sorted((one for one in user.assignments if not one.expired), key=lambda one: one.role_id)

    def write(self, record: Any, value: Any) -> None:
        record.wanted_roles = set(value)

    def show(self, value: Any, record: Any) -> str:
        return ", ".join(str(one.role) for one in self._held(record))


def _may_manage(actor: Actor, user: User) -> bool:
    return actor.level.outranks(user.level)


def _require_may_manage(actor: Actor, user: User) -> None:
    if not _may_manage(actor, user):
        raise out_of_reach(user)


def _shut_out(actor: Actor, user: User, status: str) -> None:
    _require_may_manage(actor, user)
    if user.status in (status, BANNED):
        raise Conflict(_("%(name)s is already inactive.", name=str(user)))
    user.status = status
    revoke_sign_ins(user)
    account_links.withdraw(user)
    sod.settle_access(user.id)


def deactivate(actor: Actor, user: User) -> None:
    _shut_out(actor, user, INACTIVE)


def ban(actor: Actor, user: User) -> None:
    _shut_out(actor, user, BANNED)


def _may_activate(actor: Actor, user: User) -> bool:
    return user.status == INACTIVE or (user.status == BANNED and actor.level is Level.OWNER)


def activate(actor: Actor, user: User) -> None:
    _require_may_manage(actor, user)
    if user.status not in (INACTIVE, BANNED):
        raise Conflict(_("%(name)s is not inactive.", name=str(user)))
    if not _may_activate(actor, user):
        raise Forbidden(_("Only the owner can lift a ban."))
    user.status = ACTIVE if user.password else INVITED
    sod.settle_access(user.id)


def reset_second_factor(actor: Actor, user: User) -> None:
    _require_may_manage(actor, user)
    second_factor.turn_off(user)
    revoke_sign_ins(user)


def _may_invite(actor: Actor, user: User) -> bool:
    """Whoever holds the link can become that person, so an admin gets it only for someone they added."""
    if actor.level is Level.OPERATOR:
        return user.level == Level.OWNER
    return _may_manage(actor, user) and (actor.level is Level.OWNER or user.created_by_fk == actor.user_id)


def _require_may_invite(actor: Actor, user: User) -> None:
    if not _may_invite(actor, user):
        raise Forbidden(
            _("Only the owner, or whoever added %(name)s, can invite them again.", name=str(user))
        )


def invite_again(actor: Actor, user: User) -> None:
    _require_may_invite(actor, user)
    if user.status != INVITED:
        raise Conflict(_("%(name)s is not waiting for an invitation.", name=str(user)))
    with tenant_scope(user.tenant_id):
        account_links.invite(user)


_INVITE = Action(
    "invite",
    _l("New invitation link"),
    invite_again,
    done=_l("Earlier invitation links no longer work."),
    offered=lambda actor, user: user.status == INVITED and _may_invite(actor, user),
)


class Users(Resource):
    model = User
    key = "users"
    module = ACCESS
    icon = "users"
    name = _l("User")
    plural = _l("Users")
    purpose = _l("The people in your organisation. Each sets their own password through an invitation link.")
    add_label = _l("Add user")
    show_template = "access/user.html"
    previews = True
    permissions = ("read", "create", "update")
    search = ("full_name", "email")
    order = ("full_name", "asc")
    fields = (
        Text("full_name", _l("Full name"), listed=True),
        Email("email", _l("Email"), listed=True, length=128),
        LevelChoice("level", _l("Level"), listed=True, hint=_l("Admins manage staff, roles and settings.")),
        Phone("phone_number", _l("Phone")),
        Reference("branch", _l("Usual branch"), hint=_l("Filled in on their new documents.")),
        _status_field(),
        Moment("created_at", _l("Created"), readonly=True),
        HeldRoles("role_codes", _l("Roles"), listed=True, section=_l("Roles")),
    )
    actions = (
        _INVITE,
        Action(
            "activate",
            _l("Activate"),
            activate,
            done=_l("The user is no longer inactive."),
            offered=lambda actor, user: _may_activate(actor, user) and _may_manage(actor, user),
        ),
        Action(
            "deactivate",
            _l("Deactivate"),
            deactivate,
            done=_l("The user is signed out and can no longer sign in."),
            offered=lambda actor, user: user.status in (INVITED, ACTIVE) and _may_manage(actor, user),
            confirm=_l("Deactivate this user? They are signed out at once, and their tasks go to others."),
            style="danger",
        ),
        Action(
            "ban",
            _l("Ban"),
            ban,
            done=_l("The user is signed out and can no longer sign in."),
            offered=lambda actor, user: user.status != BANNED and _may_manage(actor, user),
            confirm=_l("Ban this user? It is like deactivating, but only the owner can undo it."),
            style="danger",
        ),
        Action(
            "reset-second-factor",
            _l("Turn off two-step sign-in"),
            reset_second_factor,
            done=_l("Two-step sign-in is off."),
            offered=lambda actor, user: user.second_factor is not None and _may_manage(actor, user),
            confirm=_l("Their password alone will sign them in. Are you sure that it was they who asked?"),
        ),
        Action(
            "transfer-ownership",
            _l("Make owner"),
            transfer_ownership,
            done=_l("They are the owner now, and you are an admin."),
            offered=may_become_owner,
            confirm=_l("Hand the organisation to this person? You become an admin, and cannot undo it."),
            style="danger",
        ),
    )

    def visible(self, actor: Actor) -> list[Any]:
        return [User.tenant_id == actor.tenant_id]

    def form_fields(self, actor: Actor, record: Any = None) -> list[Field]:
        sets_level = actor.level is Level.OWNER and (record is None or record.id != actor.user_id)
        return [field for field in super().form_fields(actor, record) if field.name != "level" or sets_level]

    def before_write(self, actor: Actor) -> None:
        sod.lock_access()

    def guard(self, actor: Actor, record: Any, action: str) -> None:
        require_authority_over(actor, record)

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        changed = inspect(record).attrs
        if changed.level.history.has_changes():
            if record.id == actor.user_id or not actor.level.outranks(record.level):
                raise Forbidden(_("You can only give a level below your own."))
            record.level_changed = True
            if not adding:
                account_links.withdraw(record)  # whoever holds an invitation may not outrank them now
        if adding:
            record.status, record.language = INVITED, configuration().language
            record.created_by_fk = actor.user_id
        elif changed.email.history.has_changes():
            self._change_address(actor, record)

    def _change_address(self, actor: Actor, user: User) -> None:
        """Links go to the address, so changing it is as good as holding one."""
        if user.id != actor.user_id:
            if user.password:
                raise Conflict(_("The email address cannot be changed once its owner has set a password."))
            _require_may_invite(actor, user)
        account_links.withdraw(user)

    def after_save(self, actor: Actor, record: Any, adding: bool) -> None:
        held = {one.role.code: one for one in record.assignments if not one.expired}
        wanted = record.__dict__.pop("wanted_roles", set(held))
        if record.__dict__.pop("level_changed", False):
            if record.level == Level.ADMIN:
                wanted.add(COMPANY_ADMIN)
            else:
                wanted -= {code for code, one in held.items() if is_for_admins(one.role)}
        for code in set(held) - wanted:
            records.delete(ROLE_ASSIGNMENTS, actor, held[code].id)
        for code, role in roles_by_code().items():
            if code in wanted and code not in held:
                records.create(ROLE_ASSIGNMENTS, actor, {"user": record.id, "role": role.id})
        if adding:
            account_links.invite(record)

    def revealed(self, record: Any) -> dict[str, str]:
        return account_links.fresh_link(record)


class TenantUsers(Resource):
    """The operator sees who has an account, and can invite an owner again. Roles stay out of sight."""

    model = User
    key = "tenant_users"
    module = PLATFORM
    icon = "users"
    name = _l("User")
    plural = _l("Users")
    purpose = _l("The accounts in every tenant.")
    permissions = ("read", "update")
    search = Users.search
    order = Users.order
    fields = (
        Text("full_name", _l("Full name"), listed=True),
        Email("email", _l("Email"), listed=True, readonly=True),
        Reference("tenant", _l("Tenant"), listed=True, filtered=True, readonly=True),
        LevelChoice("level", _l("Level"), listed=True, readonly=True),
        _status_field(),
    )
    actions = (_INVITE,)

    def visible(self, actor: Actor) -> list[Any]:
        return [User.tenant_id != PLATFORM_ID]

    def revealed(self, record: Any) -> dict[str, str]:
        return account_links.fresh_link(record)


USERS, TENANT_USERS = Users(), TenantUsers()
