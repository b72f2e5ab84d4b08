"""Plans, menus, limited roles and access requests"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from app.migrations.protection import isolate, list_in_directory

revision = "0002"
down_revision = "0001"


_WITH_ADDRESSES = ("access_requests", "avatars", "menus", "modules", "plans", "subscriptions")
_WITHOUT_ADDRESSES = ("plan_modules",)


def upgrade() -> None:
    _change_tables()
    for table in (*_WITH_ADDRESSES, *_WITHOUT_ADDRESSES):
        isolate(table)
    for table in _WITH_ADDRESSES:
        list_in_directory(table)


def _change_tables() -> None:
    op.create_table(
        "menus",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("standard", sa.String(length=100), nullable=True),
        sa.Column("parent_id", sa.Uuid(), nullable=True),
        sa.Column("label", sa.String(length=100), nullable=True),
        sa.Column("label_en", sa.String(length=100), nullable=True),
        sa.Column("path", sa.String(length=255), nullable=True),
        sa.Column("icon", sa.String(length=50), nullable=True),
        sa.Column("permission", sa.String(length=150), nullable=True),
        sa.Column("sort_order", sa.Integer(), nullable=False),
        sa.Column("is_visible", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "parent_id"], ["menus.tenant_id", "menus.id"], name="fk_menus_parent_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_menus_tenant_key"),
    )
    op.create_index("ix_menus_parent_id", "menus", ["tenant_id", "parent_id"], unique=False)
    op.create_index("uq_menus_standard", "menus", ["tenant_id", "standard"], unique=True)
    op.create_table(
        "modules",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("slug", sa.String(length=40), nullable=False),
        sa.Column("name", sa.String(length=100), nullable=False),
        sa.Column("category", sa.String(length=10), nullable=False),
        sa.Column("description", sa.String(length=300), nullable=True),
        sa.Column("icon", sa.String(length=50), nullable=False),
        sa.Column("route_path", sa.String(length=255), nullable=False),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("sort_order", sa.Integer(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("category IN ('system', 'company', 'erp')", name="ck_modules_category"),
        sa.CheckConstraint("slug ~ '^[a-z][a-z0-9_-]*$'", name="ck_modules_slug"),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_modules_tenant_key"),
    )
    op.create_index("uq_modules_slug", "modules", ["tenant_id", "slug"], unique=True)
    op.create_table(
        "plans",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.String(length=60), nullable=False),
        sa.Column("description", sa.String(length=300), nullable=True),
        sa.Column("price_monthly", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("price_yearly", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("max_users", sa.Integer(), nullable=False),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "price_monthly > 0 AND price_yearly > 0 AND max_users > 0", name="ck_plans_positive"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_plans_tenant_key"),
    )
    op.create_index(
        "uq_plans_name",
        "plans",
        ["tenant_id", sa.literal_column("lower(name)")],
        unique=True,
        postgresql_where=sa.text("is_active"),
    )
    op.create_table(
        "plan_modules",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("plan_id", sa.Uuid(), nullable=False),
        sa.Column("module_id", sa.Uuid(), nullable=False),
        sa.Column("is_included", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "module_id"], ["modules.tenant_id", "modules.id"], name="fk_plan_modules_module_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "plan_id"], ["plans.tenant_id", "plans.id"], name="fk_plan_modules_plan_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_plan_modules_tenant_key"),
    )
    op.create_index("ix_plan_modules_module_id", "plan_modules", ["tenant_id", "module_id"], unique=False)
    op.create_index("ix_plan_modules_plan_id", "plan_modules", ["tenant_id", "plan_id"], unique=False)
    op.create_index(
        "uq_plan_modules_pair", "plan_modules", ["tenant_id", "plan_id", "module_id"], unique=True
    )
    op.create_table(
        "subscriptions",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("subscriber_id", sa.Uuid(), nullable=False),
        sa.Column("plan_id", sa.Uuid(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("start_date", sa.Date(), nullable=False),
        sa.Column("end_date", sa.Date(), nullable=False),
        sa.Column("billing_cycle", sa.String(length=10), nullable=False),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("paid_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("cancelled_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("reason", sa.String(length=300), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("billing_cycle IN ('monthly', 'yearly')", name="ck_subscriptions_billing_cycle"),
        sa.CheckConstraint(
            "status IN ('created', 'active', 'suspended', 'cancelled', 'expired')",
            name="ck_subscriptions_status",
        ),
        sa.CheckConstraint("start_date < end_date", name="ck_subscriptions_span"),
        sa.ForeignKeyConstraint(
            ["subscriber_id"],
            ["tenants.id"],
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "plan_id"], ["plans.tenant_id", "plans.id"], name="fk_subscriptions_plan_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_subscriptions_tenant_key"),
    )
    op.create_index("ix_subscriptions_plan_id", "subscriptions", ["tenant_id", "plan_id"], unique=False)
    op.create_index(
        "ix_subscriptions_subscriber",
        "subscriptions",
        ["tenant_id", "subscriber_id", "start_date"],
        unique=False,
    )
    op.create_index(
        "uq_subscriptions_one_active",
        "subscriptions",
        ["tenant_id", "subscriber_id"],
        unique=True,
        postgresql_where=sa.text("status IN ('active', 'suspended')"),
    )
    op.create_table(
        "access_requests",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("role_id", sa.Integer(), nullable=False),
        sa.Column("only_company_id", sa.Uuid(), nullable=True),
        sa.Column("only_branch_id", sa.Uuid(), nullable=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("permissions", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("is_returned", sa.Boolean(), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("submitted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'pending', 'approved', 'rejected', 'cancelled')",
            name="ck_access_requests_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_access_requests_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_access_requests_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "only_branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_access_requests_only_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "only_company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_access_requests_only_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_access_requests_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "role_id"], ["ab_role.tenant_id", "ab_role.id"], name="fk_access_requests_role_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_access_requests_tenant_key"),
    )
    op.create_index(
        "ix_access_requests_branch_id", "access_requests", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_access_requests_by_requester",
        "access_requests",
        ["tenant_id", "requester_id", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_access_requests_by_total", "access_requests", ["tenant_id", "total", "submitted_at"], unique=False
    )
    op.create_index(
        "ix_access_requests_company_id", "access_requests", ["tenant_id", "company_id"], unique=False
    )
    op.create_index("ix_access_requests_newest", "access_requests", ["tenant_id", "created_at"], unique=False)
    op.create_index(
        "ix_access_requests_only_branch_id", "access_requests", ["tenant_id", "only_branch_id"], unique=False
    )
    op.create_index(
        "ix_access_requests_only_company_id",
        "access_requests",
        ["tenant_id", "only_company_id"],
        unique=False,
    )
    op.create_index(
        "ix_access_requests_requester_id", "access_requests", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index("ix_access_requests_role_id", "access_requests", ["tenant_id", "role_id"], unique=False)
    op.create_index(
        "ix_access_requests_status", "access_requests", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "uq_access_requests_number", "access_requests", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_access_requests_public_code", "access_requests", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "avatars",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_avatars_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_avatars_tenant_key"),
    )
    op.create_index("ix_avatars_user_id", "avatars", ["tenant_id", "user_id"], unique=False)
    op.add_column("ab_user", sa.Column("avatar_url", sa.String(length=255), nullable=True))
    op.add_column("ab_user", sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("role_assignments", sa.Column("company_id", sa.Uuid(), nullable=True))
    op.add_column("role_assignments", sa.Column("branch_id", sa.Uuid(), nullable=True))
    op.drop_index(
        op.f("uq_role_assignments_held"),
        table_name="role_assignments",
        postgresql_where="(deleted_at IS NULL)",
    )
    op.create_index(
        "uq_role_assignments_held",
        "role_assignments",
        ["tenant_id", "user_id", "role_id", "company_id", "branch_id"],
        unique=True,
        postgresql_nulls_not_distinct=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_index(
        "ix_role_assignments_branch_id", "role_assignments", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_role_assignments_company_id", "role_assignments", ["tenant_id", "company_id"], unique=False
    )
    op.create_foreign_key(
        "fk_role_assignments_company_id",
        "role_assignments",
        "companies",
        ["tenant_id", "company_id"],
        ["tenant_id", "id"],
    )
    op.create_foreign_key(
        "fk_role_assignments_branch_id",
        "role_assignments",
        "branches",
        ["tenant_id", "branch_id"],
        ["tenant_id", "id"],
    )
    op.alter_column("tasks", "total", existing_type=sa.NUMERIC(precision=18, scale=2), nullable=True)
    op.add_column(
        "tenants",
        sa.Column("subscription_status", sa.String(length=10), server_default="created", nullable=False),
    )
    op.add_column("tenants", sa.Column("subscription_plan", sa.String(length=60), nullable=True))
    op.add_column("tenants", sa.Column("max_users", sa.Integer(), server_default="0", nullable=False))
    op.add_column(
        "tenants",
        sa.Column("modules", postgresql.ARRAY(sa.String(length=40)), server_default="{}", nullable=False),
    )
    op.add_column("tenants", sa.Column("paid_until", sa.DateTime(timezone=True), nullable=True))
