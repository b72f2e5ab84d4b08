"""Checking and rotating the keys of stored data."""

import secrets

from flask import current_app
from sqlalchemy import Text, cast, select, update

from app.foundation.audit import checkpoints, trail
from app.foundation.core.db import PLATFORM_ID, serialize_on, session, transaction
from app.foundation.core.encryption import Encrypted
from app.foundation.core.keys import id_of, key_file, master_keys
from app.foundation.core.models import Base
from app.hosting.secrets import replace_secret
from app.people.tenants.models import Setting, Tenant
from config import ConfigError

KEYS_IN_USE = "data_key_ids"


def _noted_keys() -> Setting:
    noted = session.scalar(select(Setting).filter_by(key=KEYS_IN_USE))
    if noted is None:
        noted = Setting(key=KEYS_IN_USE, value="")
        session.add(noted)
    return noted


def require_keys() -> None:
    """Refuses to start without a key that data may be stored under, and notes the one that new data gets."""
    with transaction(PLATFORM_ID):
        noted, at_hand = _noted_keys(), [id_of(key) for key in master_keys()]
        if missing := set(noted.value.split()) - set(at_hand):
            raise ConfigError(
                f"This database holds data encrypted with a key that is missing (id {min(missing)}).\n"
                "Restore the secrets folder, or add the earlier secret key or data key to PARAF_DATA_KEYS."
            )
        noted.value = " ".join(sorted({*noted.value.split(), at_hand[0]}))


def _encrypt_again(tenant_id: object) -> int:
    count, newest = 0, id_of(master_keys()[0])
    for table in Base.metadata.tables.values():
        for column in (column for column in table.columns if isinstance(column.type, Encrypted)):
            older = (table.c.tenant_id == tenant_id, ~cast(column, Text).startswith(f"{newest}:"))
            for key in session.scalars(select(table.c.id).where(*older)).all():
                # Row by row, so that it never waits for a lock while holding another.
                value = session.scalar(
                    select(column).where(table.c.id == key).with_for_update(key_share=True)
                )
                session.execute(update(table).where(table.c.id == key).values({column: value}))
                session.commit()
                count += 1
    return count


def rotate() -> int:
    """Moves every value to the newest key, and returns how many. It can be interrupted and run again."""
    config = current_app.config["PARAF"]
    if not config.data_keys:
        if config.secret_key:
            raise ConfigError(
                "Other nodes would not get a generated key. Put a new one first in PARAF_DATA_KEYS on every"
                " node, restart them, and run this again."
            )
        with transaction(PLATFORM_ID):
            serialize_on("data-keys")  # or one rotation could write over the key that another has just added
            replace_secret(key_file(), "\n".join([secrets.token_urlsafe(48), *master_keys()[:-1]]))
    require_keys()
    with transaction(PLATFORM_ID):
        tenant_ids = session.scalars(select(Tenant.id)).all()
    count = 0
    for tenant_id in tenant_ids:
        with transaction(tenant_id):
            count += _encrypt_again(tenant_id)
            trail.set_origin(channel="cli")
            trail.record("rotate_keys")
        with transaction(tenant_id):
            checkpoints.seal()
    with transaction(PLATFORM_ID):
        _noted_keys().value = id_of(master_keys()[0])
    return count
