"""Row-level security for migrations. Released ones call this, so its effect must not change."""

from alembic import op

from app.migrations import CURRENT_TENANT as CURRENT_TENANT

IN_PLATFORM = f"{CURRENT_TENANT} = '00000000-0000-0000-0000-000000000000'"


def isolate(table: str, rule: str = f"tenant_id = {CURRENT_TENANT}") -> None:
    """FORCE makes it bind the table's owner too, so a migration that moves data must set a tenant."""
    op.execute(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY")
    op.execute(f"CREATE POLICY tenant_isolation ON {table} USING ({rule})")


def list_in_directory(table: str) -> None:
    """For tables whose rows have an address, so that another tenant's can be told from an unknown one."""
    op.execute(
        f"CREATE TRIGGER directory AFTER INSERT OR DELETE ON {table}"
        " FOR EACH ROW EXECUTE FUNCTION keep_record_directory()"
    )


def revise_on_change(table: str) -> None:
    """For the tables that `app.foundation.core.memo` watches."""
    op.execute(
        f"CREATE CONSTRAINT TRIGGER revise AFTER INSERT OR UPDATE OR DELETE ON {table}"
        " DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION revise_tenant()"
    )
