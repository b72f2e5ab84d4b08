from alembic import context

from app.access.fab_tables import NEVER_CREATED
from app.core.models import Base


def _ours(item: object, name: str | None, kind: str, *_details: object) -> bool:
    return kind != "table" or not (name in NEVER_CREATED or str(name).startswith("procrastinate_"))


context.configure(
    connection=context.config.attributes["connection"], target_metadata=Base.metadata, include_object=_ours
)
with context.begin_transaction():
    context.run_migrations()
