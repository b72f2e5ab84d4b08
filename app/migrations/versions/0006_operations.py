"""Revisions by trigger, keys of retried writes, and indexes for large tenants"""

import sqlalchemy as sa
from alembic import op

from app.migrations.protection import isolate, revise_on_change

revision = "0006"
down_revision = "0005"

_WATCHED = (
    "ab_permission_view_role", "ab_role", "ab_user", "branches", "companies", "custom_fields",
    "custom_options", "delegations", "flow_versions", "module_grants", "role_assignments", "settings",
    "tax_rates", "tenants",
)  # fmt: skip
# At the commit, so that it is the last lock taken. An operator's write may be to another tenant's row.
_REVISE = """
CREATE FUNCTION revise_tenant() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    changed jsonb := to_jsonb(coalesce(NEW, OLD));
    tenant text := coalesce(changed ->> 'tenant_id', changed ->> 'id');
    home text := coalesce(current_setting('paraf.tenant', true), '');
    overlooked text[] := '{last_login,login_count,changed_on,changed_by_fk}';
BEGIN
    IF current_setting('paraf.revised', true) = tenant
        OR TG_OP = 'UPDATE' AND changed - overlooked = to_jsonb(OLD) - overlooked THEN
        RETURN NULL;
    END IF;
    PERFORM set_config('paraf.tenant', tenant, true), set_config('paraf.revised', tenant, true);
    INSERT INTO revisions SELECT id, gen_random_uuid() FROM tenants WHERE id = tenant::uuid
        ON CONFLICT (tenant_id) DO UPDATE SET revision = excluded.revision;
    PERFORM set_config('paraf.tenant', home, true);
    RETURN NULL;
END $$
"""


def upgrade() -> None:
    _change_tables()
    isolate("stored_answers")
    op.execute(_REVISE)
    for table in _WATCHED:
        revise_on_change(table)


def _change_tables() -> None:
    op.create_table(
        "stored_answers",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("key", sa.String(length=255), nullable=False),
        sa.Column("fingerprint", sa.String(length=64), nullable=False),
        sa.Column("status", sa.Integer(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_stored_answers_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_stored_answers_tenant_key"),
    )
    op.create_index(
        "ix_stored_answers_created_at", "stored_answers", ["tenant_id", "created_at"], unique=False
    )
    op.create_index("ix_stored_answers_user_id", "stored_answers", ["tenant_id", "user_id"], unique=False)
    op.create_index("uq_stored_answers_key", "stored_answers", ["tenant_id", "user_id", "key"], unique=True)
    op.create_index(
        "ix_document_events_on_tasks",
        "document_events",
        ["tenant_id", "created_at"],
        unique=False,
        postgresql_where=sa.text("task_id IS NOT NULL"),
    )
    op.create_index("ix_flow_instances_newest", "flow_instances", ["tenant_id", "created_at"], unique=False)
    op.create_index(
        "ix_flow_instances_running",
        "flow_instances",
        ["tenant_id", "kind"],
        unique=False,
        postgresql_where=sa.text("status = 'running'"),
    )
    op.create_index("ix_products_sku", "products", ["tenant_id", "sku"], unique=False)
    op.add_column(
        "purchase_order_lines",
        sa.Column(
            "item_name",
            sa.Text(),
            sa.Computed("lower(description)", persisted=True),
            nullable=False,
        ),
    )
    op.create_index(
        "ix_purchase_order_lines_item_name", "purchase_order_lines", ["tenant_id", "item_name"], unique=False
    )
    op.add_column(
        "purchase_orders",
        sa.Column(
            "cents",
            sa.BigInteger(),
            sa.Computed("(total * 100)::bigint", persisted=True),
            nullable=False,
        ),
    )
    op.create_index(
        "ix_purchase_orders_cents", "purchase_orders", ["tenant_id", "cents", "submitted_at"], unique=False
    )
    op.add_column(
        "purchase_requests",
        sa.Column(
            "cents",
            sa.BigInteger(),
            sa.Computed("(total * 100)::bigint", persisted=True),
            nullable=False,
        ),
    )
    op.create_index(
        "ix_purchase_requests_cents",
        "purchase_requests",
        ["tenant_id", "cents", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_tasks_open_by_due",
        "tasks",
        ["tenant_id", "due_at"],
        unique=False,
        postgresql_where=sa.text("status = 'open'"),
    )
    op.create_index("ix_ab_user_email", "ab_user", ["email"])
