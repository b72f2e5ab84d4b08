from typing import Any

from sqlalchemy import Index, String
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.foundation.core.encryption import Encrypted
from app.foundation.core.models import Record, reference
from app.people.access.models import User

CHECKING, CHECKED, IMPORTING, DONE, REFUSED = "checking", "checked", "importing", "done", "refused"
WORKING = (CHECKING, IMPORTING)


class Import(Record):
    """The file and its preview may hold tax ids and bank accounts, so both are encrypted, and kept for a
    week.
    """

    __tablename__ = "imports"
    __table_args__ = (Index("ix_imports_created_at", "tenant_id", "created_at"),)
    audited = False  # what it changes is

    kind: Mapped[str] = mapped_column(String(140))
    filename: Mapped[str] = mapped_column(String(150))
    user_id: Mapped[int] = reference("ab_user")
    user: Mapped[User] = relationship(foreign_keys=user_id)
    site: Mapped[str] = mapped_column(String(300))  # for the links that the worker writes
    status: Mapped[str] = mapped_column(String(10), default=CHECKING)
    percent: Mapped[int] = mapped_column(default=0)
    options: Mapped[dict[str, Any]] = mapped_column(JSONB, default=dict)
    refusal: Mapped[str | None] = mapped_column(String(1000))
    content: Mapped[str] = mapped_column(Encrypted("imported file"), deferred=True)  # in base 64
    outcome: Mapped[dict[str, Any] | None] = mapped_column(
        Encrypted("import outcome", as_json=True), deferred=True
    )

    def __str__(self) -> str:
        return self.filename
