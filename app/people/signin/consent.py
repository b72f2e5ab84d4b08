"""The operator's terms and privacy policy, and who has accepted which version."""

import hashlib
from typing import Any

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import distinct_on

from app.foundation.audit import trail
from app.foundation.core.actor import Actor, Level
from app.foundation.core.db import PLATFORM_ID, serialize_on, session, tenant_scope
from app.foundation.core.errors import Conflict
from app.foundation.core.i18n import _, _l
from app.foundation.core.numbering import next_in_series
from app.foundation.core.permissions import ACCESS, PLATFORM
from app.foundation.crud.fields import Choice, Integer, LongText, Moment, Reference, Text
from app.foundation.crud.resource import Resource
from app.people.access.models import Consent, LegalText, User

_LONGEST_TEXT = 100_000


def current_texts() -> list[LegalText]:
    newest = (
        select(LegalText)
        .ext(distinct_on(LegalText.kind))
        .order_by(LegalText.kind.desc(), LegalText.number.desc())
    )
    with tenant_scope(PLATFORM_ID):
        return list(session.scalars(newest))


def texts_to_accept(user: User) -> list[LegalText]:
    texts = [] if user.level == Level.OPERATOR else current_texts()
    accepted = (
        set(session.execute(select(Consent.kind, Consent.number).filter_by(user_id=user.id)))
        if texts
        else set()
    )
    return [text for text in texts if (text.kind, text.number) not in accepted]


def accept(user: User, shown_ids: list[str]) -> None:
    """Only what they were shown: a newer text may have been published meanwhile."""
    serialize_on(f"consent:{user.id}")
    texts = texts_to_accept(user)
    if not {str(text.id) for text in texts} <= set(shown_ids):
        raise Conflict(_("Read and tick each text to go on."))
    for text in texts:
        facts = {"kind": text.kind, "number": text.number, "checksum": text.checksum}
        session.add(Consent(user=user, ip_address=trail.origin().ip_address, **facts))


class LegalTexts(Resource):
    model = LegalText
    key = "legal_texts"
    module = PLATFORM
    icon = "file-contract"
    name = _l("Legal text")
    plural = _l("Terms and privacy")
    purpose = _l(
        "Everyone is asked to accept the newest version when they next sign in. A version never changes."
    )
    add_label = _l("Publish a new version")
    permissions = ("read", "create")
    order = ("created_at", "desc")
    fields = (
        Choice("kind", _l("Kind"), LegalText.KINDS, listed=True, filtered=True),
        Integer("number", _l("Version"), listed=True, readonly=True),
        Moment("created_at", _l("Published"), listed=True, readonly=True),
        LongText("indonesian", _l("In Indonesian"), length=_LONGEST_TEXT),
        LongText("english", _l("In English"), length=_LONGEST_TEXT),
        Text("checksum", _l("Hash"), readonly=True, wide=True),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        record.number = next_in_series("legal", record.kind)
        record.checksum = hashlib.sha256(f"{record.indonesian}\0{record.english}".encode()).hexdigest()


class Consents(Resource):
    model = Consent
    key = "consents"
    module = ACCESS
    icon = "file-signature"
    name = _l("Consent")
    plural = _l("Consents")
    purpose = _l("Who accepted which version of the terms and the privacy policy, and when.")
    permissions = ("read",)
    order = ("created_at", "desc")
    fields = (
        Reference("user", _l("User"), listed=True, filtered=True),
        Choice("kind", _l("Kind"), LegalText.KINDS, listed=True, filtered=True),
        Integer("number", _l("Version"), listed=True),
        Moment("created_at", _l("Time"), listed=True),
        Text("ip_address", _l("Network address")),
        Text("checksum", _l("Hash"), wide=True),
    )


LEGAL_TEXTS, CONSENTS = LegalTexts(), Consents()
