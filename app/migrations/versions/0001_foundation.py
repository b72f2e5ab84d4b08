"""The first schema."""

import sqlalchemy as sa
from alembic import op
from procrastinate.schema import SchemaManager
from sqlalchemy.dialects import postgresql

from app.migrations.protection import CURRENT_TENANT, IN_PLATFORM, isolate, list_in_directory

revision = "0001"
down_revision = None


_WITH_ADDRESSES = (
    "ab_role", "access_reviews", "attachments", "audit_entries", "branches", "categories", "companies",
    "consents", "delegations", "flow_drafts", "flow_instances", "flow_versions", "incidents", "legal_texts",
    "module_grants", "notifications", "onboardings", "permission_rules", "products", "purchase_orders",
    "purchase_requests", "role_assignments", "settings", "sign_ins", "sod_exceptions", "sod_rules",
    "suppliers", "tasks", "tax_rates",
)  # fmt: skip
_WITHOUT_ADDRESSES = (
    "ab_permission_view_role", "account_links", "audit_checkpoints", "audit_heads", "counters",
    "document_events", "mails", "purchase_order_lines", "purchase_request_lines", "review_items",
    "second_factors", "sign_in_failures",
)  # fmt: skip


def upgrade() -> None:
    _create_tables()
    _create_job_queue()
    op.execute(
        "INSERT INTO tenants (id, slug, name, is_active, version, created_at, updated_at)"
        " VALUES ('00000000-0000-0000-0000-000000000000', 'platform', 'Platform', true, 1, now(), now())"
    )
    _protect()


def _create_job_queue() -> None:
    """Builds the installed Procrastinate's schema. A revision that upgrades it must allow for that."""
    op.get_bind().connection.cursor().execute(SchemaManager.get_schema())


def _protect() -> None:
    op.execute("""
        CREATE FUNCTION keep_record_directory() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            IF TG_OP = 'INSERT' THEN
                INSERT INTO record_directory VALUES (TG_TABLE_NAME, NEW.id::text);
            ELSE
                DELETE FROM record_directory WHERE table_name = TG_TABLE_NAME AND record_id = OLD.id::text;
            END IF;
            RETURN NULL;
        END $$
    """)
    op.execute("""
        CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            RAISE EXCEPTION 'rows of % never change', TG_TABLE_NAME;
        END $$
    """)
    # A trigger, because foreign keys to a table need the UPDATE privilege on it.
    op.execute(
        "CREATE TRIGGER published BEFORE UPDATE OR DELETE ON flow_versions"
        " FOR EACH ROW EXECUTE FUNCTION refuse_change()"
    )
    for table in (*_WITH_ADDRESSES, *_WITHOUT_ADDRESSES):
        isolate(table)
    # Operators look after tenants and accounts, and signing in starts from an address alone.
    isolate("tenants", f"id = {CURRENT_TENANT} OR {IN_PLATFORM}")
    isolate("ab_user", f"tenant_id = {CURRENT_TENANT} OR {IN_PLATFORM}")
    for table in (*_WITH_ADDRESSES, "ab_user"):
        list_in_directory(table)


def _create_tables() -> None:
    op.create_table(
        "ab_permission",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(length=100), nullable=False),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "ab_view_menu",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(length=250), nullable=False),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "record_directory",
        sa.Column("table_name", sa.String(length=63), nullable=False),
        sa.Column("record_id", sa.String(length=36), nullable=False),
        sa.PrimaryKeyConstraint("table_name", "record_id"),
    )
    op.create_table(
        "tenants",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("slug", sa.String(length=40), nullable=False),
        sa.Column("name", sa.String(length=150), nullable=False),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deactivated_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_by", sa.Integer(), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("uq_tenants_name", "tenants", [sa.literal_column("lower(name)")], unique=True)
    op.create_index("uq_tenants_slug", "tenants", ["slug"], unique=True)
    op.create_table(
        "ab_permission_view",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("permission_id", sa.Integer(), nullable=False),
        sa.Column("view_menu_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["permission_id"],
            ["ab_permission.id"],
        ),
        sa.ForeignKeyConstraint(
            ["view_menu_id"],
            ["ab_view_menu.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("permission_id", "view_menu_id"),
    )
    op.create_index("idx_permission_id", "ab_permission_view", ["permission_id"], unique=False)
    op.create_index("idx_view_menu_id", "ab_permission_view", ["view_menu_id"], unique=False)
    op.create_table(
        "ab_role",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(length=64), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("code", sa.String(length=50), nullable=False),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("is_system_role", sa.Boolean(), nullable=False),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_ab_role_tenant_key"),
    )
    op.create_index(
        "uq_ab_role_code",
        "ab_role",
        ["tenant_id", sa.literal_column("lower(code)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_index(
        "uq_ab_role_name",
        "ab_role",
        ["tenant_id", sa.literal_column("lower(name)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "access_reviews",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("closed_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_access_reviews_tenant_key"),
    )
    op.create_table(
        "audit_checkpoints",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("content", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_audit_checkpoints_tenant_key"),
    )
    op.create_index(
        "ix_audit_checkpoints_sequence", "audit_checkpoints", ["tenant_id", "sequence"], unique=False
    )
    op.create_table(
        "audit_entries",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=True),
        sa.Column("user_email", sa.String(length=320), nullable=True),
        sa.Column("action", sa.String(length=40), nullable=False),
        sa.Column("resource_type", sa.String(length=63), nullable=True),
        sa.Column("resource_id", sa.String(length=64), nullable=True),
        sa.Column("resource_label", sa.String(length=200), nullable=True),
        sa.Column("old_values", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.Column("new_values", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.Column("success", sa.Boolean(), nullable=False),
        sa.Column("error_message", sa.Text(), nullable=True),
        sa.Column("ip_address", sa.String(length=45), nullable=True),
        sa.Column("user_agent", sa.String(length=300), nullable=True),
        sa.Column("session_id", sa.String(length=36), nullable=True),
        sa.Column("context", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("previous_hash", sa.String(length=64), nullable=False),
        sa.Column("current_hash", sa.String(length=64), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_audit_entries_tenant_key"),
        sa.UniqueConstraint("tenant_id", "sequence", name="uq_audit_entries_sequence"),
    )
    op.create_index("ix_audit_entries_action", "audit_entries", ["tenant_id", "action"], unique=False)
    op.create_index("ix_audit_entries_created_at", "audit_entries", ["tenant_id", "created_at"], unique=False)
    op.create_index(
        "ix_audit_entries_previous_hash", "audit_entries", ["tenant_id", "previous_hash"], unique=False
    )
    op.create_index(
        "ix_audit_entries_resource",
        "audit_entries",
        ["tenant_id", "resource_type", "resource_id"],
        unique=False,
    )
    op.create_index(
        "ix_audit_entries_user", "audit_entries", ["tenant_id", "user_id", "sequence"], unique=False
    )
    op.create_table(
        "audit_heads",
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("current_hash", sa.String(length=64), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("tenant_id"),
    )
    op.create_table(
        "categories",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.String(length=100), nullable=False),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_categories_tenant_key"),
    )
    op.create_index(
        "uq_categories_name",
        "categories",
        ["tenant_id", sa.literal_column("lower(name)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "companies",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("code", sa.String(length=10), nullable=False),
        sa.Column("name", sa.String(length=150), nullable=False),
        sa.Column("company_type", sa.String(length=20), nullable=False),
        sa.Column("tax_id", sa.Text(), nullable=True),
        sa.Column("business_license", sa.String(length=50), nullable=True),
        sa.Column("address", sa.Text(), nullable=True),
        sa.Column("province", sa.String(length=2), nullable=True),
        sa.Column("city", sa.String(length=5), nullable=True),
        sa.Column("postal_code", sa.String(length=5), nullable=True),
        sa.Column("phone", sa.String(length=20), nullable=True),
        sa.Column("email", sa.String(length=254), nullable=True),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_companies_tenant_key"),
    )
    op.create_index(
        "uq_companies_code",
        "companies",
        ["tenant_id", sa.literal_column("lower(code)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_index(
        "uq_companies_name",
        "companies",
        ["tenant_id", sa.literal_column("lower(name)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "counters",
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("series", sa.String(length=120), nullable=False),
        sa.Column("last", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("tenant_id", "series"),
    )
    op.create_table(
        "legal_texts",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("kind", sa.String(length=20), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("indonesian", sa.Text(), nullable=False),
        sa.Column("english", sa.Text(), nullable=False),
        sa.Column("checksum", sa.String(length=64), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_legal_texts_tenant_key"),
    )
    op.create_table(
        "permission_rules",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("permission_a", sa.String(length=150), nullable=False),
        sa.Column("permission_b", sa.String(length=150), nullable=False),
        sa.Column("reason", sa.String(length=300), nullable=True),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_permission_rules_tenant_key"),
    )
    op.create_table(
        "sign_in_failures",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("email_hash", sa.String(length=64), nullable=False),
        sa.Column("ip_address", sa.String(length=45), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_sign_in_failures_tenant_key"),
    )
    op.create_index(
        "ix_sign_in_failures_created_at", "sign_in_failures", ["tenant_id", "created_at"], unique=False
    )
    op.create_table(
        "suppliers",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("supplier_code", sa.String(length=30), nullable=False),
        sa.Column("name", sa.String(length=150), nullable=False),
        sa.Column("contact_person", sa.String(length=150), nullable=True),
        sa.Column("email", sa.String(length=254), nullable=True),
        sa.Column("phone", sa.String(length=20), nullable=True),
        sa.Column("address", sa.Text(), nullable=True),
        sa.Column("tax_id", sa.Text(), nullable=True),
        sa.Column("payment_terms", sa.Integer(), nullable=False),
        sa.Column("bank_name", sa.String(length=60), nullable=True),
        sa.Column("bank_account", sa.Text(), nullable=True),
        sa.Column("payee_version", sa.Integer(), nullable=False),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_suppliers_tenant_key"),
    )
    op.create_index(
        "uq_suppliers_supplier_code",
        "suppliers",
        ["tenant_id", sa.literal_column("lower(supplier_code)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "tax_rates",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("code", sa.String(length=20), nullable=False),
        sa.Column("name", sa.String(length=60), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("rate", sa.Numeric(precision=6, scale=3), nullable=False),
        sa.Column("base_numerator", sa.Integer(), nullable=False),
        sa.Column("base_denominator", sa.Integer(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_tax_rates_tenant_key"),
    )
    op.create_index(
        "uq_tax_rates_valid_from",
        "tax_rates",
        ["tenant_id", "code", "valid_from"],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "ab_permission_view_role",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("permission_view_id", sa.Integer(), nullable=True),
        sa.Column("role_id", sa.Integer(), nullable=True),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(["permission_view_id"], ["ab_permission_view.id"], ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "role_id"],
            ["ab_role.tenant_id", "ab_role.id"],
            name="fk_ab_permission_view_role_role_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("permission_view_id", "role_id"),
    )
    op.create_index("idx_permission_view_id", "ab_permission_view_role", ["permission_view_id"], unique=False)
    op.create_index("idx_role_id", "ab_permission_view_role", ["role_id"], unique=False)
    op.create_index(
        "ix_ab_permission_view_role_role_id",
        "ab_permission_view_role",
        ["tenant_id", "role_id"],
        unique=False,
    )
    op.create_table(
        "branches",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("code", sa.String(length=10), nullable=False),
        sa.Column("name", sa.String(length=150), nullable=False),
        sa.Column("kind", sa.String(length=20), nullable=False),
        sa.Column("nitku", sa.Text(), nullable=True),
        sa.Column("address", sa.Text(), nullable=True),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_branches_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_branches_tenant_key"),
    )
    op.create_index("ix_branches_company_id", "branches", ["tenant_id", "company_id"], unique=False)
    op.create_index(
        "uq_branches_code",
        "branches",
        ["tenant_id", "company_id", sa.literal_column("lower(code)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "products",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("sku", sa.String(length=50), nullable=False),
        sa.Column("barcode", sa.String(length=50), nullable=True),
        sa.Column("name", sa.String(length=200), nullable=False),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("category_id", sa.Uuid(), nullable=True),
        sa.Column("unit", sa.String(length=20), nullable=False),
        sa.Column("purchase_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("selling_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("is_taxable", sa.Boolean(), nullable=False),
        sa.Column("tax_code", sa.String(length=20), nullable=True),
        sa.Column("stock_quantity", sa.Integer(), nullable=False),
        sa.Column("min_stock", sa.Integer(), nullable=False),
        sa.Column("max_stock", sa.Integer(), nullable=True),
        sa.Column("weight", sa.Numeric(precision=12, scale=3), nullable=True),
        sa.Column("dimensions", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "category_id"],
            ["categories.tenant_id", "categories.id"],
            name="fk_products_category_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_products_tenant_key"),
    )
    op.create_index("ix_products_category_id", "products", ["tenant_id", "category_id"], unique=False)
    op.create_index(
        "uq_products_sku",
        "products",
        ["tenant_id", sa.literal_column("lower(sku)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "settings",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=True),
        sa.Column("key", sa.String(length=60), nullable=False),
        sa.Column("value", sa.String(length=200), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_settings_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_settings_tenant_key"),
    )
    op.create_index("ix_settings_company_id", "settings", ["tenant_id", "company_id"], unique=False)
    op.create_index(
        "uq_settings_key",
        "settings",
        ["tenant_id", "key", "company_id"],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "sod_rules",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("role_a_id", sa.Integer(), nullable=False),
        sa.Column("role_b_id", sa.Integer(), nullable=False),
        sa.Column("reason", sa.String(length=300), nullable=True),
        sa.Column("is_system", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("role_a_id <> role_b_id", name="ck_sod_rules_two_roles"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "role_a_id"], ["ab_role.tenant_id", "ab_role.id"], name="fk_sod_rules_role_a_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "role_b_id"], ["ab_role.tenant_id", "ab_role.id"], name="fk_sod_rules_role_b_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_sod_rules_tenant_key"),
    )
    op.create_index("ix_sod_rules_role_a_id", "sod_rules", ["tenant_id", "role_a_id"], unique=False)
    op.create_index("ix_sod_rules_role_b_id", "sod_rules", ["tenant_id", "role_b_id"], unique=False)
    op.create_table(
        "ab_user",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("first_name", sa.String(length=64), nullable=False),
        sa.Column("last_name", sa.String(length=64), nullable=False),
        sa.Column("username", sa.String(length=128), nullable=False),
        sa.Column("password", sa.String(length=256), nullable=True),
        sa.Column("active", sa.Boolean(), nullable=True),
        sa.Column("email", sa.String(length=320), nullable=False),
        sa.Column("last_login", sa.DateTime(), nullable=True),
        sa.Column("login_count", sa.Integer(), nullable=True),
        sa.Column("fail_login_count", sa.Integer(), nullable=True),
        sa.Column("created_on", sa.DateTime(), nullable=True),
        sa.Column("changed_on", sa.DateTime(), nullable=True),
        sa.Column("created_by_fk", sa.Integer(), nullable=True),
        sa.Column("changed_by_fk", sa.Integer(), nullable=True),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("full_name", sa.String(length=150), nullable=False),
        sa.Column("level", sa.String(length=10), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("language", sa.String(length=5), nullable=False),
        sa.Column("mail_preference", sa.String(length=10), nullable=False),
        sa.Column("phone_number", sa.String(length=20), nullable=True),
        sa.Column("branch_id", sa.Uuid(), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "(level = 'operator') = (tenant_id = '00000000-0000-0000-0000-000000000000')",
            name="ck_ab_user_operator",
        ),
        sa.CheckConstraint("level IN ('operator', 'owner', 'admin', 'staff')", name="ck_ab_user_level"),
        sa.ForeignKeyConstraint(
            ["changed_by_fk"],
            ["ab_user.id"],
        ),
        sa.ForeignKeyConstraint(
            ["created_by_fk"],
            ["ab_user.id"],
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"], ["branches.tenant_id", "branches.id"], name="fk_ab_user_branch_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_ab_user_tenant_key"),
    )
    op.create_index("ix_ab_user_branch_id", "ab_user", ["tenant_id", "branch_id"], unique=False)
    op.create_index("uq_ab_user_email", "ab_user", [sa.literal_column("lower(email)")], unique=True)
    op.create_index(
        "uq_ab_user_one_owner",
        "ab_user",
        ["tenant_id"],
        unique=True,
        postgresql_where=sa.text("level = 'owner'"),
    )
    op.create_table(
        "account_links",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_account_links_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_account_links_tenant_key"),
    )
    op.create_index("ix_account_links_user_id", "account_links", ["tenant_id", "user_id"], unique=False)
    op.create_table(
        "attachments",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.Column("filename", sa.String(length=150), nullable=False),
        sa.Column("content_type", sa.String(length=100), nullable=False),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.String(length=64), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.Column("uploaded_by_id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["tenant_id", "uploaded_by_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_attachments_uploaded_by_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_attachments_tenant_key"),
    )
    op.create_index("ix_attachments_document", "attachments", ["tenant_id", "document_id"], unique=False)
    op.create_index(
        "ix_attachments_uploaded_by_id", "attachments", ["tenant_id", "uploaded_by_id"], unique=False
    )
    op.create_table(
        "consents",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.String(length=20), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("checksum", sa.String(length=64), nullable=False),
        sa.Column("ip_address", sa.String(length=45), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_consents_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_consents_tenant_key"),
    )
    op.create_index("ix_consents_user_id", "consents", ["tenant_id", "user_id"], unique=False)
    op.create_index("uq_consents_once", "consents", ["tenant_id", "user_id", "kind", "number"], unique=True)
    op.create_table(
        "delegations",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("delegator_id", sa.Integer(), nullable=False),
        sa.Column("delegate_id", sa.Integer(), nullable=False),
        sa.Column("starts_on", sa.Date(), nullable=False),
        sa.Column("ends_on", sa.Date(), nullable=False),
        sa.Column("starts_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ends_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.String(length=200), nullable=True),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "delegator_id <> delegate_id AND starts_on <= ends_on", name="ck_delegations_sense"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "delegate_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_delegations_delegate_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "delegator_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_delegations_delegator_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_delegations_tenant_key"),
    )
    op.create_index("ix_delegations_delegate_id", "delegations", ["tenant_id", "delegate_id"], unique=False)
    op.create_index("ix_delegations_delegator_id", "delegations", ["tenant_id", "delegator_id"], unique=False)
    op.create_table(
        "flow_versions",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("kind", sa.String(length=63), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=True),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("bpmn", sa.Text(), nullable=False),
        sa.Column("dmn", sa.Text(), nullable=True),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("follows_tenant", sa.Boolean(), nullable=False),
        sa.Column("checksum", sa.String(length=64), nullable=False),
        sa.Column("note", sa.String(length=300), nullable=True),
        sa.Column("published_by_id", sa.Integer(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_flow_versions_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "published_by_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_flow_versions_published_by_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_flow_versions_tenant_key"),
    )
    op.create_index("ix_flow_versions_company_id", "flow_versions", ["tenant_id", "company_id"], unique=False)
    op.create_index(
        "ix_flow_versions_published_by_id", "flow_versions", ["tenant_id", "published_by_id"], unique=False
    )
    op.create_index("uq_flow_versions_number", "flow_versions", ["tenant_id", "kind", "number"], unique=True)
    op.create_table(
        "mails",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.String(length=30), nullable=False),
        sa.Column("about_id", sa.Uuid(), nullable=True),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("last_error", sa.String(length=300), nullable=True),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_mails_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_mails_tenant_key"),
    )
    op.create_index(
        "ix_mails_due",
        "mails",
        ["tenant_id", "due_at"],
        unique=False,
        postgresql_where=sa.text("status = 'pending'"),
    )
    op.create_index("ix_mails_user_id", "mails", ["tenant_id", "user_id"], unique=False)
    op.create_table(
        "module_grants",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("module", sa.String(length=40), nullable=False),
        sa.Column("can_read", sa.Boolean(), nullable=False),
        sa.Column("can_create", sa.Boolean(), nullable=False),
        sa.Column("can_update", sa.Boolean(), nullable=False),
        sa.Column("can_delete", sa.Boolean(), nullable=False),
        sa.Column("granted_by_id", sa.Integer(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "granted_by_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_module_grants_granted_by_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_module_grants_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_module_grants_tenant_key"),
    )
    op.create_index(
        "ix_module_grants_granted_by_id", "module_grants", ["tenant_id", "granted_by_id"], unique=False
    )
    op.create_index("ix_module_grants_user_id", "module_grants", ["tenant_id", "user_id"], unique=False)
    op.create_index(
        "uq_module_grants_module",
        "module_grants",
        ["tenant_id", "user_id", sa.literal_column("lower(module)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "onboardings",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.String(length=150), nullable=True),
        sa.Column("status", sa.String(length=20), nullable=False),
        sa.Column("answers", sa.Text(), nullable=False),
        sa.Column("form", sa.String(length=40), nullable=True),
        sa.Column("operator_id", sa.Integer(), nullable=False),
        sa.Column("new_tenant_id", sa.Uuid(), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["new_tenant_id"],
            ["tenants.id"],
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "operator_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_onboardings_operator_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_onboardings_tenant_key"),
    )
    op.create_index("ix_onboardings_operator_id", "onboardings", ["tenant_id", "operator_id"], unique=False)
    op.create_table(
        "purchase_orders",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("supplier_id", sa.Uuid(), nullable=False),
        sa.Column("payee_name", sa.String(length=150), nullable=True),
        sa.Column("payee_version", sa.Integer(), nullable=True),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("needed_by", sa.Date(), nullable=True),
        sa.Column("subtotal", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_total", sa.Numeric(precision=18, scale=2), nullable=False),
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
            name="ck_purchase_orders_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_purchase_orders_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_purchase_orders_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_purchase_orders_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_purchase_orders_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_purchase_orders_tenant_key"),
    )
    op.create_index(
        "ix_purchase_orders_branch_id", "purchase_orders", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_purchase_orders_by_requester",
        "purchase_orders",
        ["tenant_id", "requester_id", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_orders_by_total", "purchase_orders", ["tenant_id", "total", "submitted_at"], unique=False
    )
    op.create_index(
        "ix_purchase_orders_company_id", "purchase_orders", ["tenant_id", "company_id"], unique=False
    )
    op.create_index("ix_purchase_orders_newest", "purchase_orders", ["tenant_id", "created_at"], unique=False)
    op.create_index(
        "ix_purchase_orders_requester_id", "purchase_orders", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_purchase_orders_status", "purchase_orders", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "ix_purchase_orders_supplier_id", "purchase_orders", ["tenant_id", "supplier_id"], unique=False
    )
    op.create_index(
        "uq_purchase_orders_number", "purchase_orders", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_purchase_orders_public_code", "purchase_orders", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "purchase_requests",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("supplier_id", sa.Uuid(), nullable=True),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("needed_by", sa.Date(), nullable=True),
        sa.Column("subtotal", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_total", sa.Numeric(precision=18, scale=2), nullable=False),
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
            name="ck_purchase_requests_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_purchase_requests_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_purchase_requests_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_purchase_requests_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_purchase_requests_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_purchase_requests_tenant_key"),
    )
    op.create_index(
        "ix_purchase_requests_branch_id", "purchase_requests", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_purchase_requests_by_requester",
        "purchase_requests",
        ["tenant_id", "requester_id", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_requests_by_total",
        "purchase_requests",
        ["tenant_id", "total", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_requests_company_id", "purchase_requests", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_purchase_requests_newest", "purchase_requests", ["tenant_id", "created_at"], unique=False
    )
    op.create_index(
        "ix_purchase_requests_requester_id", "purchase_requests", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_purchase_requests_status",
        "purchase_requests",
        ["tenant_id", "status", "created_at"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_requests_supplier_id", "purchase_requests", ["tenant_id", "supplier_id"], unique=False
    )
    op.create_index(
        "uq_purchase_requests_number", "purchase_requests", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_purchase_requests_public_code", "purchase_requests", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "role_assignments",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("role_id", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("granted_by_id", sa.Integer(), nullable=True),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "granted_by_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_role_assignments_granted_by_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "role_id"], ["ab_role.tenant_id", "ab_role.id"], name="fk_role_assignments_role_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_role_assignments_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_role_assignments_tenant_key"),
    )
    op.create_index(
        "ix_role_assignments_granted_by_id", "role_assignments", ["tenant_id", "granted_by_id"], unique=False
    )
    op.create_index("ix_role_assignments_role_id", "role_assignments", ["tenant_id", "role_id"], unique=False)
    op.create_index("ix_role_assignments_user_id", "role_assignments", ["tenant_id", "user_id"], unique=False)
    op.create_index(
        "uq_role_assignments_held",
        "role_assignments",
        ["tenant_id", "user_id", "role_id"],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "second_factors",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("last_step", sa.BigInteger(), nullable=False),
        sa.Column("recovery_hashes", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_second_factors_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_second_factors_tenant_key"),
    )
    op.create_index("ix_second_factors_user_id", "second_factors", ["tenant_id", "user_id"], unique=False)
    op.create_index("uq_second_factors_user", "second_factors", ["tenant_id", "user_id"], unique=True)
    op.create_table(
        "sign_ins",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("channel", sa.String(length=10), nullable=False),
        sa.Column("ip_address", sa.String(length=45), nullable=True),
        sa.Column("user_agent", sa.String(length=300), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("last_activity", sa.DateTime(timezone=True), nullable=False),
        sa.Column("token_hash", sa.String(length=64), nullable=True),
        sa.Column("refresh_token_hash", sa.String(length=64), nullable=True),
        sa.Column("awaits_code", sa.Boolean(), nullable=False),
        sa.Column("awaits_consent", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_sign_ins_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_sign_ins_tenant_key"),
    )
    op.create_index("ix_sign_ins_expires_at", "sign_ins", ["tenant_id", "expires_at"], unique=False)
    op.create_index("ix_sign_ins_token_hash", "sign_ins", ["tenant_id", "token_hash"], unique=False)
    op.create_index("ix_sign_ins_user_id", "sign_ins", ["tenant_id", "user_id"], unique=False)
    op.create_table(
        "sod_exceptions",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("role_a_id", sa.Integer(), nullable=False),
        sa.Column("role_b_id", sa.Integer(), nullable=False),
        sa.Column("reviewer_id", sa.Integer(), nullable=False),
        sa.Column("reason", sa.String(length=300), nullable=False),
        sa.Column("ends_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "reviewer_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_sod_exceptions_reviewer_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "role_a_id"],
            ["ab_role.tenant_id", "ab_role.id"],
            name="fk_sod_exceptions_role_a_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "role_b_id"],
            ["ab_role.tenant_id", "ab_role.id"],
            name="fk_sod_exceptions_role_b_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_sod_exceptions_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_sod_exceptions_tenant_key"),
    )
    op.create_index(
        "ix_sod_exceptions_reviewer_id", "sod_exceptions", ["tenant_id", "reviewer_id"], unique=False
    )
    op.create_index("ix_sod_exceptions_role_a_id", "sod_exceptions", ["tenant_id", "role_a_id"], unique=False)
    op.create_index("ix_sod_exceptions_role_b_id", "sod_exceptions", ["tenant_id", "role_b_id"], unique=False)
    op.create_index("ix_sod_exceptions_user_id", "sod_exceptions", ["tenant_id", "user_id"], unique=False)
    op.create_table(
        "flow_drafts",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("kind", sa.String(length=63), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=True),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("bpmn", sa.Text(), nullable=False),
        sa.Column("dmn", sa.Text(), nullable=True),
        sa.Column("follows_tenant", sa.Boolean(), nullable=False),
        sa.Column("base_version_id", sa.Uuid(), nullable=True),
        sa.Column("published_version_id", sa.Uuid(), nullable=True),
        sa.Column("editor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("presence", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("status IN ('editing', 'in_review', 'published')", name="ck_flow_drafts_status"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "base_version_id"],
            ["flow_versions.tenant_id", "flow_versions.id"],
            name="fk_flow_drafts_base_version_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_flow_drafts_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "published_version_id"],
            ["flow_versions.tenant_id", "flow_versions.id"],
            name="fk_flow_drafts_published_version_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_flow_drafts_tenant_key"),
    )
    op.create_index(
        "ix_flow_drafts_base_version_id", "flow_drafts", ["tenant_id", "base_version_id"], unique=False
    )
    op.create_index("ix_flow_drafts_company_id", "flow_drafts", ["tenant_id", "company_id"], unique=False)
    op.create_index(
        "ix_flow_drafts_published_version_id",
        "flow_drafts",
        ["tenant_id", "published_version_id"],
        unique=False,
    )
    op.create_table(
        "flow_instances",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("kind", sa.String(length=63), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.Column("document_label", sa.String(length=200), nullable=False),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("flow_version_id", sa.Uuid(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("outcome", sa.String(length=20), nullable=True),
        sa.Column("has_warnings", sa.Boolean(), nullable=False),
        sa.Column("has_incident", sa.Boolean(), nullable=False),
        sa.Column(
            "standing",
            sa.String(length=20),
            sa.Computed(
                "CASE WHEN has_incident THEN 'incident' ELSE coalesce(outcome, status) END", persisted=True
            ),
            nullable=False,
        ),
        sa.Column("state", sa.LargeBinary(), nullable=True),
        sa.Column("path", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("snapshot", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.Column("wake_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["tenant_id", "flow_version_id"],
            ["flow_versions.tenant_id", "flow_versions.id"],
            name="fk_flow_instances_flow_version_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_flow_instances_tenant_key"),
    )
    op.create_index(
        "ix_flow_instances_flow_version_id", "flow_instances", ["tenant_id", "flow_version_id"], unique=False
    )
    op.create_index(
        "ix_flow_instances_version",
        "flow_instances",
        ["tenant_id", "flow_version_id", "standing"],
        unique=False,
    )
    op.create_index(
        "ix_flow_instances_wake_at",
        "flow_instances",
        ["tenant_id", "wake_at"],
        unique=False,
        postgresql_where=sa.text("wake_at IS NOT NULL"),
    )
    op.create_index(
        "uq_flow_instances_round", "flow_instances", ["tenant_id", "document_id", "round"], unique=True
    )
    op.create_table(
        "purchase_request_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.Column("product_id", sa.Uuid(), nullable=True),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("description", sa.String(length=300), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("unit", sa.String(length=20), nullable=True),
        sa.Column("unit_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_code", sa.String(length=20), nullable=True),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.CheckConstraint("quantity > 0 AND unit_price >= 0", name="ck_purchase_request_lines_amounts"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["purchase_requests.tenant_id", "purchase_requests.id"],
            name="fk_purchase_request_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "product_id"],
            ["products.tenant_id", "products.id"],
            name="fk_purchase_request_lines_product_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_purchase_request_lines_tenant_key"),
    )
    op.create_index(
        "ix_purchase_request_lines_document_id",
        "purchase_request_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_request_lines_product_id",
        "purchase_request_lines",
        ["tenant_id", "product_id"],
        unique=False,
    )
    op.create_table(
        "review_items",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("review_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("names", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("assignment_id", sa.Uuid(), nullable=True),
        sa.Column("grant_id", sa.Uuid(), nullable=True),
        sa.Column("decision", sa.String(length=10), nullable=True),
        sa.Column("decided_by_id", sa.Integer(), nullable=True),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["tenant_id", "assignment_id"],
            ["role_assignments.tenant_id", "role_assignments.id"],
            name="fk_review_items_assignment_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "decided_by_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_review_items_decided_by_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "grant_id"],
            ["module_grants.tenant_id", "module_grants.id"],
            name="fk_review_items_grant_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "review_id"],
            ["access_reviews.tenant_id", "access_reviews.id"],
            name="fk_review_items_review_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_review_items_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_review_items_tenant_key"),
    )
    op.create_index(
        "ix_review_items_assignment_id", "review_items", ["tenant_id", "assignment_id"], unique=False
    )
    op.create_index(
        "ix_review_items_decided_by_id", "review_items", ["tenant_id", "decided_by_id"], unique=False
    )
    op.create_index("ix_review_items_grant_id", "review_items", ["tenant_id", "grant_id"], unique=False)
    op.create_index("ix_review_items_review_id", "review_items", ["tenant_id", "review_id"], unique=False)
    op.create_index("ix_review_items_user_id", "review_items", ["tenant_id", "user_id"], unique=False)
    op.create_table(
        "incidents",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("instance_id", sa.Uuid(), nullable=False),
        sa.Column("document_label", sa.String(length=200), nullable=False),
        sa.Column("element_id", sa.Text(), nullable=True),
        sa.Column("step_names", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("messages", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "instance_id"],
            ["flow_instances.tenant_id", "flow_instances.id"],
            name="fk_incidents_instance_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_incidents_tenant_key"),
    )
    op.create_index("ix_incidents_instance_id", "incidents", ["tenant_id", "instance_id"], unique=False)
    op.create_index(
        "uq_incidents_open",
        "incidents",
        ["tenant_id", "instance_id"],
        unique=True,
        postgresql_where=sa.text("status = 'open'"),
    )
    op.create_table(
        "purchase_order_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.Column("product_id", sa.Uuid(), nullable=True),
        sa.Column("request_line_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("description", sa.String(length=300), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("unit", sa.String(length=20), nullable=True),
        sa.Column("unit_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_code", sa.String(length=20), nullable=True),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.CheckConstraint("quantity > 0 AND unit_price >= 0", name="ck_purchase_order_lines_amounts"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["purchase_orders.tenant_id", "purchase_orders.id"],
            name="fk_purchase_order_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "product_id"],
            ["products.tenant_id", "products.id"],
            name="fk_purchase_order_lines_product_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "request_line_id"],
            ["purchase_request_lines.tenant_id", "purchase_request_lines.id"],
            name="fk_purchase_order_lines_request_line_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_purchase_order_lines_tenant_key"),
    )
    op.create_index(
        "ix_purchase_order_lines_description",
        "purchase_order_lines",
        ["tenant_id", "description"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_order_lines_document_id",
        "purchase_order_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_order_lines_product_id",
        "purchase_order_lines",
        ["tenant_id", "product_id"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_order_lines_request_line_id",
        "purchase_order_lines",
        ["tenant_id", "request_line_id"],
        unique=False,
    )
    op.create_table(
        "tasks",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("instance_id", sa.Uuid(), nullable=False),
        sa.Column("engine_task_id", sa.Uuid(), nullable=True),
        sa.Column("element_id", sa.Text(), nullable=True),
        sa.Column("names", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("kind", sa.String(length=20), nullable=False),
        sa.Column("role_code", sa.Text(), nullable=True),
        sa.Column("assignee_id", sa.Integer(), nullable=True),
        sa.Column("assigned_how", sa.String(length=10), nullable=True),
        sa.Column("assigned_by_id", sa.Integer(), nullable=True),
        sa.Column("offered_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("offered_names", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("barred_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("quorum", sa.Integer(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("is_parked", sa.Boolean(), nullable=False),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("closed_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("document_type", sa.String(length=63), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("has_warnings", sa.Boolean(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "assigned_by_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_tasks_assigned_by_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "assignee_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_tasks_assignee_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"], ["branches.tenant_id", "branches.id"], name="fk_tasks_branch_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "instance_id"],
            ["flow_instances.tenant_id", "flow_instances.id"],
            name="fk_tasks_instance_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_tasks_requester_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_tasks_tenant_key"),
    )
    op.create_index("ix_tasks_assigned_by_id", "tasks", ["tenant_id", "assigned_by_id"], unique=False)
    op.create_index("ix_tasks_assignee_id", "tasks", ["tenant_id", "assignee_id"], unique=False)
    op.create_index("ix_tasks_branch_id", "tasks", ["tenant_id", "branch_id"], unique=False)
    op.create_index("ix_tasks_closed", "tasks", ["tenant_id", "closed_at"], unique=False)
    op.create_index("ix_tasks_document", "tasks", ["tenant_id", "document_id"], unique=False)
    op.create_index("ix_tasks_instance_id", "tasks", ["tenant_id", "instance_id"], unique=False)
    op.create_index(
        "ix_tasks_open_by_assignee",
        "tasks",
        ["tenant_id", "assignee_id"],
        unique=False,
        postgresql_where=sa.text("status = 'open'"),
    )
    op.create_index(
        "ix_tasks_open_by_role",
        "tasks",
        ["tenant_id", "role_code", "created_at"],
        unique=False,
        postgresql_where=sa.text("status = 'open'"),
    )
    op.create_index("ix_tasks_requester_id", "tasks", ["tenant_id", "requester_id"], unique=False)
    op.create_table(
        "document_events",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("action", sa.String(length=20), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=True),
        sa.Column("second_user_id", sa.Integer(), nullable=True),
        sa.Column("task_id", sa.Uuid(), nullable=True),
        sa.Column("comment", sa.Text(), nullable=True),
        sa.Column("answers", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "second_user_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_document_events_second_user_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "task_id"], ["tasks.tenant_id", "tasks.id"], name="fk_document_events_task_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_document_events_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_document_events_tenant_key"),
    )
    op.create_index(
        "ix_document_events_document",
        "document_events",
        ["tenant_id", "document_id", "position"],
        unique=False,
    )
    op.create_index(
        "ix_document_events_second_user_id", "document_events", ["tenant_id", "second_user_id"], unique=False
    )
    op.create_index("ix_document_events_task_id", "document_events", ["tenant_id", "task_id"], unique=False)
    op.create_index("ix_document_events_user_id", "document_events", ["tenant_id", "user_id"], unique=False)
    op.create_table(
        "notifications",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("title", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("body", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("link", sa.String(length=300), nullable=False),
        sa.Column("task_id", sa.Uuid(), nullable=True),
        sa.Column("document_version", sa.Integer(), nullable=True),
        sa.Column("mail_id", sa.Uuid(), nullable=True),
        sa.Column("awaits_digest", sa.Boolean(), nullable=False),
        sa.Column("is_read", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "mail_id"], ["mails.tenant_id", "mails.id"], name="fk_notifications_mail_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "task_id"], ["tasks.tenant_id", "tasks.id"], name="fk_notifications_task_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_notifications_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_notifications_tenant_key"),
    )
    op.create_index(
        "ix_notifications_digest",
        "notifications",
        ["tenant_id", "user_id"],
        unique=False,
        postgresql_where=sa.text("awaits_digest"),
    )
    op.create_index("ix_notifications_mail_id", "notifications", ["tenant_id", "mail_id"], unique=False)
    op.create_index(
        "ix_notifications_newest", "notifications", ["tenant_id", "user_id", "created_at"], unique=False
    )
    op.create_index("ix_notifications_task_id", "notifications", ["tenant_id", "task_id"], unique=False)
    op.create_index(
        "ix_notifications_unread",
        "notifications",
        ["tenant_id", "user_id"],
        unique=False,
        postgresql_where=sa.text("NOT is_read"),
    )
    op.create_index("ix_notifications_user_id", "notifications", ["tenant_id", "user_id"], unique=False)
