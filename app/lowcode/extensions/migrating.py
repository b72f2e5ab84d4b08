"""An extension's migrations: numbered SQL files, of which the database remembers how many it has run."""

from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import Column, Connection, Integer, String, Table, select
from sqlalchemy.dialects.postgresql import insert

from app.foundation.core.models import Base
from app.lowcode.extensions.loading import folders_in
from config import ConfigError

extension_versions = Table(
    "extension_versions",
    Base.metadata,
    Column("name", String(20), primary_key=True),
    Column("migrations", Integer, nullable=False),
)


def migrations_in(folder: Path) -> list[Path]:
    return sorted((folder / "migrations").glob("[0-9]*.sql"))


def run_scripts(connection: Connection, name: str, scripts: Sequence[str], total: int) -> None:
    driver = connection.connection.driver_connection
    assert driver is not None
    noted = insert(extension_versions).values(name=name, migrations=total)
    connection.execute(noted.on_conflict_do_update(index_elements=["name"], set_={"migrations": total}))
    for script in scripts:
        driver.execute(script.encode())  # with no parameters, so that nothing in it is taken for one


def migrate_extensions(connection: Connection, root: Path) -> bool:
    """Whether there was anything to do."""
    done = {row.name: row.migrations for row in connection.execute(select(extension_versions))}
    found = {folder.name: migrations_in(folder) for folder in folders_in(root)}
    if behind := sorted(name for name, count in done.items() if len(found.get(name, ())) < count):
        raise ConfigError(
            f"The database has the extension '{behind[0]}', and {root} lacks it or has an older one.\n"
            "Every node needs the same folder. Copy it there, or set PARAF_EXTENSIONS_DIR."
        )
    pending = {name: files[done.get(name, 0) :] for name, files in found.items()}
    for name, files in pending.items():
        if files:
            run_scripts(
                connection, name, [file.read_text(encoding="utf-8") for file in files], len(found[name])
            )
    return any(pending.values())
