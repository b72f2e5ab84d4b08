from typing import Literal

from alembic import context

from app.foundation.core.encryption import Encrypted
from app.foundation.core.models import Base
from app.people.access.fab_tables import NEVER_CREATED


def _ours(item: object, name: str | None, kind: str, *_details: object) -> bool:
    return kind != "table" or not (name in NEVER_CREATED or str(name).startswith("procrastinate_"))


def _render(kind: str, item: object, _context: object) -> str | Literal[False]:
    return "sa.Text()" if kind == "type" and isinstance(item, Encrypted) else False


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    include_object=_ours,
    render_item=_render,
)
with context.begin_transaction():
    context.run_migrations()
