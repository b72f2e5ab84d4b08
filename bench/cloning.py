"""Multiplying real rows in SQL, since making 100,000 documents through the API would take hours.

A copy's audit entries are of the right size and order, but their hashes do not verify. Balances are kept
per account and month, so copies add none.
"""

from tests.support.copying import copying, target_of


def multiply_documents(connection, tenant_id, times):
    """Each copy is a little older, so that together they span two years."""
    tables = ["purchase_requests", "purchase_request_lines", "flow_instances", "tasks", "document_events"]
    tables += ["notifications", "journal_entries", "journal_lines", "audit_entries"]
    own = f"tenant_id = '{tenant_id}'"
    (entries,) = connection.execute(f"SELECT sequence FROM audit_heads WHERE {own}").fetchone()

    def value_of(table, name, kind):
        if name in ("id", "document_id", "public_code", "task_id") or target_of(table, name) in tables:
            return f"md5({name}::text || n)::uuid"
        if name in ("number", "journal_number"):
            return f"{name} || '-' || n"
        if name == "sequence":
            return f"sequence + n * {entries}"
        if name in ("previous_hash", "resource_id"):
            return f"md5({name} || n)"
        is_past = kind == "timestamptz" and name != "wake_at"
        return f"{name} - interval '730 days' * n / {times}" if is_past else None

    connection.execute(
        "SET session_replication_role = replica"
    )  # no triggers, so any order of tables will do
    for table in tables:
        rows = f"generate_series(1, {times}) n, {table} WHERE {own} ORDER BY n DESC"
        connection.execute(copying(connection, table, value_of, rows))
    connection.execute(f"UPDATE audit_heads SET sequence = sequence * {times + 1} WHERE {own}")
