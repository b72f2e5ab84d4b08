"""`paraf backup`: one ZIP of the database at one moment, the extensions, and the generated keys.

pg_dump cannot read past forced row-level security without a superuser, so this copies tenant by tenant.
"""

import io
import json
import os
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

from app.foundation.core import clock, db
from app.hosting.installation import Installation
from app.hosting.rotation import KEYS_IN_USE
from config import Config

FORMAT = 1
MANIFEST = "manifest.json"
SECRET_KEY, DATA_KEYS = "secrets/secret-key", "secrets/data-keys"
_TABLES = """
    SELECT relname, relrowsecurity, array_agg(attname::text ORDER BY attnum)
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r' AND pg_has_role(relowner, 'USAGE')
        AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    GROUP BY relname, relrowsecurity ORDER BY relname
"""
_EXTENSIONS = "SELECT name, migrations FROM extension_versions"
Cursor = psycopg.Cursor[Any]


def tables_in(cursor: Cursor) -> dict[str, tuple[bool, list[str]]]:
    """Whether each has row-level security, and the columns that are not worked out from others."""
    return {name: (is_confined, columns) for name, is_confined, columns in cursor.execute(_TABLES).fetchall()}


def listed(names: list[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, names))


def _enter(cursor: Cursor, tenant_id: object) -> None:
    cursor.execute("SELECT set_config('paraf.tenant', %s, true)", [str(tenant_id)])


def _copy_table(
    cursor: Cursor, archive: zipfile.ZipFile, name: str, columns: list[str], tenants: list[Any]
) -> int:
    whole, rows = sql.SQL("SELECT {} FROM {}").format(listed(columns), sql.Identifier(name)), 0
    with (
        archive.open(f"tables/{name}.copy", "w", force_zip64=True) as raw,
        io.BufferedWriter(raw, 2**16) as file,
    ):
        for tenant_id in tenants or [db.PLATFORM_ID]:
            _enter(cursor, tenant_id)
            own = sql.SQL(" WHERE tenant_id = {}").format(tenant_id) if tenants else sql.SQL("")
            with cursor.copy(sql.SQL("COPY ({}{}) TO STDOUT").format(whole, own)) as copy:
                for row in copy:
                    file.write(row)
            rows += cursor.rowcount
    return rows


def _write_database(cursor: Cursor, archive: zipfile.ZipFile) -> dict[str, Any]:
    tables = tables_in(cursor)
    cursor.connection.commit()
    cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; SET LOCAL DateStyle = ISO")
    # Before the snapshot, so that no migration can rewrite a table under it.
    cursor.execute(sql.SQL("LOCK TABLE {} IN ACCESS SHARE MODE").format(listed(list(tables))))
    _enter(cursor, db.PLATFORM_ID)

    def column(query: Any, *values: Any) -> list[Any]:
        return [row[0] for row in cursor.execute(query, values).fetchall()]

    tenants = column("SELECT id FROM tenants ORDER BY id")
    manifest: dict[str, Any] = {
        "format": FORMAT,
        "made": clock.now().isoformat(),
        "schema": column("SELECT version_num FROM alembic_version")[0],
        "tenants": len(tenants) - 1,
        "key_ids": column("SELECT value FROM settings WHERE key = %s", KEYS_IN_USE)[0].split(),
        "extensions": dict(cursor.execute(_EXTENSIONS).fetchall() if "extension_versions" in tables else ()),
        "tables": {},
    }
    for name, (is_confined, columns) in tables.items():
        theirs = tenants if is_confined and "tenant_id" in columns else []
        manifest["tables"][name] = {
            "columns": columns,
            "rows": _copy_table(cursor, archive, name, columns, theirs),
        }
    used = (
        "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = current_schema() AND "
        "last_value > 0"
    )
    return {**manifest, "sequences": dict(cursor.execute(used).fetchall())}


def _files_under(folder: Path, name: str) -> Iterator[tuple[str, Path]]:
    for path in sorted(folder.rglob("*")):
        inner = path.relative_to(folder)
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in inner.parts):
            yield f"{name}/{inner.as_posix()}", path


def generated_keys(config: Config) -> dict[str, Path]:
    """Those in use that Paraf made. Whoever set one in the environment also keeps it."""
    in_use = {SECRET_KEY: not config.secret_key, DATA_KEYS: not config.data_keys}
    return {name: path for name, used in in_use.items() if used and (path := config.data_dir / name).exists()}


def back_up(installation: Installation, target: Path, *, with_keys: bool) -> dict[str, Any]:
    """The file appears whole or not at all, and only its owner can read it."""
    config = installation.config
    url = db.psycopg_url(installation.migration_url or installation.database_url).set(drivername="postgresql")
    descriptor, draft = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            with (
                zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
                psycopg.connect(
                    url.render_as_string(hide_password=False), prepare_threshold=None
                ) as connection,
            ):
                # Checkpoints first and keys last: neither may be out of step with the snapshot the other way.
                for name, path in _files_under(config.data_dir / "checkpoints", "checkpoints"):
                    if path.suffix == ".json":
                        archive.writestr(name, path.read_bytes())
                manifest = _write_database(connection.cursor(), archive)
                keys = generated_keys(config) if with_keys else {}
                for name, path in [*_files_under(config.extensions, "extensions"), *keys.items()]:
                    archive.writestr(name, path.read_bytes())
                manifest["keys"] = list(keys)
                archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        Path(draft).unlink(missing_ok=True)
    return manifest


def about_keys(config: Config, manifest: dict[str, Any]) -> str:
    elsewhere = ["PARAF_SECRET_KEY"] * bool(config.secret_key) + ["PARAF_DATA_KEYS"] * bool(config.data_keys)
    elsewhere += [str(path) for name, path in generated_keys(config).items() if name not in manifest["keys"]]
    lines = ["It holds the keys to its encrypted values, so guard it as you guard the server."] * bool(
        manifest["keys"]
    )
    lines += [
        f"It cannot be restored without these keys, which it does not hold: {', '.join(elsewhere)}."
    ] * bool(elsewhere)
    return "\n".join(lines)
