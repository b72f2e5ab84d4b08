from uuid import UUID

from sqlalchemy import Index, String
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.foundation.core.models import MasterRecord, reference
from app.people.menus.standard import label_of


class MenuItem(MasterRecord):
    __tablename__ = "menus"
    __table_args__ = (Index("uq_menus_standard", "tenant_id", "standard", unique=True),)

    standard: Mapped[str | None] = mapped_column(String(100))  # the name of the standard entry that it is
    parent_id: Mapped[UUID | None] = reference("menus")
    parent: Mapped["MenuItem | None"] = relationship(
        foreign_keys=parent_id, remote_side="MenuItem.id", primaryjoin="MenuItem.parent_id == MenuItem.id"
    )
    label: Mapped[str | None] = mapped_column(String(100))
    label_en: Mapped[str | None] = mapped_column(String(100))
    path: Mapped[str | None] = mapped_column(String(255))
    icon: Mapped[str | None] = mapped_column(String(50))
    permission: Mapped[str | None] = mapped_column(String(150))
    sort_order: Mapped[int] = mapped_column(default=0)
    is_visible: Mapped[bool] = mapped_column(default=True)

    def __str__(self) -> str:
        return label_of(self)
