from typing import Any
from uuid import UUID

from sqlalchemy import ForeignKey, String
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.foundation.core.encryption import Encrypted
from app.foundation.core.i18n import _
from app.foundation.core.models import Record, reference
from app.people.tenants.models import Tenant

IN_PROGRESS, FINISHED, ABANDONED = "in_progress", "finished", "abandoned"


class Onboarding(Record):
    """The wizard's answers, kept in the platform's tenant. The new tenant exists only after the last step."""

    __tablename__ = "onboardings"

    name: Mapped[str | None] = mapped_column(String(150))
    status: Mapped[str] = mapped_column(String(20), default=IN_PROGRESS)
    answers: Mapped[dict[str, dict[str, Any]]] = mapped_column(
        Encrypted("onboarding answers", as_json=True), default=dict, info={"audit": "skip"}
    )
    form: Mapped[str | None] = mapped_column(String(40))  # the one that it waits for
    operator_id: Mapped[int] = reference("ab_user")
    new_tenant_id: Mapped[UUID | None] = mapped_column(ForeignKey("tenants.id"))
    new_tenant: Mapped[Tenant | None] = relationship(foreign_keys=new_tenant_id)

    @property
    def currency(self) -> str | None:
        return self.answers.get("locale", {}).get("currency")

    def __str__(self) -> str:
        return self.name or _("New tenant")
