"""Multiplying real rows in SQL, since making 100,000 documents through the API would take hours.

A copy's audit entries are of the right size and order, but their hashes do not verify. Balances are kept
per account and month, so copies add none.
"""

from app.core.models import Base

_PEOPLE = {"ab_user", "ab_role"}
_ID_STEP = 1000


def _columns(connection, table):
    found = connection.execute(
        "SELECT column_name, udt_name FROM information_schema.columns WHERE table_name = %s"
        " AND is_generated = 'NEVER' AND is_identity = 'NO' ORDER BY ordinal_position",
        [table],
    )
    return dict(found.fetchall())


def _copy(connection, table, times, where, value_of):
    columns = _columns(connection, table)
    names = ", ".join(f'"{name}"' for name in columns)
    values = ", ".join(value_of(table, name, kind) or f'"{name}"' for name, kind in columns.items())
    connection.execute(
        "SET session_replication_role = replica"
    )  # no triggers, so any order of tables will do
    connection.execute(
        f"INSERT INTO {table} ({names}) SELECT {values} FROM generate_series(1, {times}) n, {table}"
        f" WHERE {where} ORDER BY n DESC"
    )


def _new_key(name):
    return f"md5({name}::text || n)::uuid"


def _target(table, name):
    return Base.metadata.tables[table].c[name].info.get("references")


def multiply_documents(connection, tenant_id, times):
    """Each copy is a little older, so that together they span two years."""
    tables = ["purchase_requests", "purchase_request_lines", "flow_instances", "tasks", "document_events"]
    tables += ["notifications", "journal_entries", "journal_lines", "audit_entries"]
    own = f"tenant_id = '{tenant_id}'"
    (entries,) = connection.execute(f"SELECT sequence FROM audit_heads WHERE {own}").fetchone()

    def value_of(table, name, kind):
        if name in ("id", "document_id", "public_code", "task_id") or _target(table, name) in tables:
            return _new_key(name)
        if name in ("number", "journal_number"):
            return f"{name} || '-' || n"
        if name == "sequence":
            return f"sequence + n * {entries}"
        if name in ("previous_hash", "resource_id"):
            return f"md5({name} || n)"
        is_past = kind == "timestamptz" and name != "wake_at"
        return f"{name} - interval '730 days' * n / {times}" if is_past else None

    for table in tables:
        _copy(connection, table, times, own, value_of)
    connection.execute(f"UPDATE audit_heads SET sequence = sequence * {times + 1} WHERE {own}")


def multiply_tenant(connection, tenant_id, times):
    def value_of(table, name, kind):
        if kind == "uuid" and name != "engine_task_id":
            return _new_key(name)
        if kind == "_int4":
            return f"array(SELECT one + n * {_ID_STEP} FROM unnest({name}) one)"
        if kind == "int4" and (name in ("id", "role_id") or _target(table, name) in _PEOPLE):
            return f"{name} + n * {_ID_STEP}"
        is_global = (table, name) in {
            ("tenants", "slug"),
            ("tenants", "name"),
            ("ab_user", "email"),
            ("ab_user", "username"),
        }
        return f"'n' || n || {name}" if is_global else None

    _copy(connection, "tenants", times, f"id = '{tenant_id}'", value_of)
    for table in Base.metadata.tables.values():
        if "tenant_id" in table.c and table.name != "sign_ins":
            _copy(connection, table.name, times, f"tenant_id = '{tenant_id}'", value_of)
