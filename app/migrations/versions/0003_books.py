"""The books, stock, bills, sales and payments"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from app.migrations.protection import isolate, list_in_directory

revision = "0003"
down_revision = "0002"


_WITH_ADDRESSES = (
    "accounts",
    "bank_accounts",
    "books",
    "budgets",
    "credit_notes",
    "customer_receipts",
    "customers",
    "deliveries",
    "goods_receipts",
    "journal_entries",
    "payments",
    "purchase_returns",
    "sales_invoices",
    "sales_orders",
    "stock_adjustments",
    "stock_transfers",
    "supplier_bank_changes",
    "supplier_bills",
    "supplier_credits",
    "transactions",
    "withholding_rates",
)
_WITHOUT_ADDRESSES = (
    "credit_note_lines",
    "customer_receipt_lines",
    "delivery_lines",
    "goods_receipt_lines",
    "journal_lines",
    "payment_lines",
    "period_balances",
    "purchase_return_lines",
    "sales_invoice_lines",
    "sales_order_lines",
    "settlements",
    "stock_adjustment_lines",
    "stock_levels",
    "stock_movements",
    "stock_transfer_lines",
    "supplier_bill_lines",
    "supplier_credit_lines",
    "tax_entries",
)


def upgrade() -> None:
    _change_tables()
    for table in (*_WITH_ADDRESSES, *_WITHOUT_ADDRESSES):
        isolate(table)
    for table in _WITH_ADDRESSES:
        list_in_directory(table)
    _guard_journal()
    _fill_in()


def _guard_journal() -> None:
    op.execute("""
        CREATE FUNCTION guard_journal_entry() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE
            debits numeric;
            credits numeric;
            changeable constant text[] := '{status, version, updated_at}';
        BEGIN
            IF TG_OP = 'INSERT' THEN
                IF NEW.status <> 'draft' THEN
                    RAISE check_violation USING MESSAGE = 'a journal entry starts as a draft';
                END IF;
            ELSIF OLD.status = 'draft' THEN
                IF TG_OP = 'DELETE' THEN
                    RETURN OLD;
                ELSIF NEW.status <> 'draft' THEN
                    SELECT sum(debit), sum(credit) INTO debits, credits
                    FROM journal_lines WHERE tenant_id = NEW.tenant_id AND entry_id = NEW.id;
                    IF NEW.status <> 'posted' OR debits IS NULL OR debits <> credits OR debits <> NEW.total
                    THEN
                        RAISE check_violation USING MESSAGE = 'a posted journal entry must balance';
                    END IF;
                END IF;
            ELSIF TG_OP = 'DELETE' OR NEW.status <> 'voided'
                OR to_jsonb(NEW) - changeable <> to_jsonb(OLD) - changeable
                OR NOT EXISTS (
                    SELECT FROM journal_entries
                    WHERE tenant_id = NEW.tenant_id AND reverses_id = NEW.id AND status = 'posted'
                )
            THEN
                RAISE check_violation USING MESSAGE = 'a posted journal entry can only be reversed';
            END IF;
            RETURN NEW;
        END $$
    """)
    # FOR SHARE makes a change of lines and the posting of their entry wait for each other.
    op.execute("""
        CREATE FUNCTION guard_journal_line() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE
            found_status text;
        BEGIN
            FOR found_status IN
                SELECT status FROM journal_entries WHERE id IN (OLD.entry_id, NEW.entry_id) FOR SHARE
            LOOP
                IF found_status <> 'draft' THEN
                    RAISE check_violation USING MESSAGE = 'the lines of a posted journal entry never change';
                END IF;
            END LOOP;
            RETURN coalesce(NEW, OLD);
        END $$
    """)
    for table, function in (
        ("journal_entries", "guard_journal_entry"),
        ("journal_lines", "guard_journal_line"),
    ):
        op.execute(
            f"CREATE TRIGGER guard BEFORE INSERT OR UPDATE OR DELETE ON {table}"
            f" FOR EACH ROW EXECUTE FUNCTION {function}()"
        )


def _fill_in() -> None:
    """Rewriting a column reaches every tenant's rows, which an UPDATE would not."""
    for table in ("purchase_request_lines", "purchase_order_lines"):
        op.execute(f"ALTER TABLE {table} ALTER COLUMN net TYPE numeric(18, 2) USING amount")


def _change_tables() -> None:
    op.create_table(
        "accounts",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("code", sa.String(length=20), nullable=False),
        sa.Column("name", sa.String(length=150), nullable=False),
        sa.Column("name_en", sa.String(length=150), nullable=True),
        sa.Column("type", sa.String(length=10), nullable=False),
        sa.Column("group", sa.String(length=20), nullable=False),
        sa.Column("purpose", sa.String(length=30), nullable=True),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "type IN ('asset', 'liability', 'equity', 'revenue', 'expense')", name="ck_accounts_type"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_accounts_tenant_key"),
    )
    op.create_index(
        "uq_accounts_code",
        "accounts",
        ["tenant_id", sa.literal_column("lower(code)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_index("uq_accounts_purpose", "accounts", ["tenant_id", "purpose"], unique=True)
    op.create_table(
        "customers",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("customer_code", sa.String(length=30), nullable=False),
        sa.Column("name", sa.String(length=150), nullable=False),
        sa.Column("customer_type", sa.String(length=10), nullable=False),
        sa.Column("email", sa.String(length=254), nullable=True),
        sa.Column("phone", sa.String(length=20), nullable=True),
        sa.Column("address", sa.Text(), nullable=True),
        sa.Column("country", sa.String(length=2), nullable=False),
        sa.Column("province", sa.String(length=2), nullable=True),
        sa.Column("city", sa.String(length=5), nullable=True),
        sa.Column("postal_code", sa.String(length=5), nullable=True),
        sa.Column("tax_id", sa.Text(), nullable=True),
        sa.Column("nitku", sa.Text(), nullable=True),
        sa.Column("credit_limit", sa.Numeric(precision=18, scale=2), nullable=True),
        sa.Column("payment_terms", sa.Integer(), nullable=False),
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
        sa.UniqueConstraint("tenant_id", "id", name="uq_customers_tenant_key"),
    )
    op.create_index(
        "uq_customers_customer_code",
        "customers",
        ["tenant_id", sa.literal_column("lower(customer_code)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "withholding_rates",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("code", sa.String(length=20), nullable=False),
        sa.Column("name", sa.String(length=100), nullable=False),
        sa.Column("kind", sa.String(length=10), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("rate", sa.Numeric(precision=6, scale=3), nullable=False),
        sa.Column("rate_without_tax_id", sa.Numeric(precision=6, scale=3), nullable=True),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_withholding_rates_tenant_key"),
    )
    op.create_index(
        "uq_withholding_rates_valid_from",
        "withholding_rates",
        ["tenant_id", "code", "valid_from"],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "bank_accounts",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.String(length=100), nullable=False),
        sa.Column("kind", sa.String(length=15), nullable=False),
        sa.Column("bank_name", sa.String(length=60), nullable=True),
        sa.Column("account_number", sa.Text(), nullable=True),
        sa.Column("account_id", sa.Uuid(), nullable=False),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "account_id"],
            ["accounts.tenant_id", "accounts.id"],
            name="fk_bank_accounts_account_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_bank_accounts_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_bank_accounts_tenant_key"),
    )
    op.create_index("ix_bank_accounts_account_id", "bank_accounts", ["tenant_id", "account_id"], unique=False)
    op.create_index("ix_bank_accounts_company_id", "bank_accounts", ["tenant_id", "company_id"], unique=False)
    op.create_index(
        "uq_bank_accounts_name",
        "bank_accounts",
        ["tenant_id", "company_id", sa.literal_column("lower(name)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "books",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=True),
        sa.Column("locked_until", sa.Date(), nullable=True),
        sa.Column("closed_year", sa.Integer(), nullable=True),
        sa.Column("revision", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"], ["companies.tenant_id", "companies.id"], name="fk_books_company_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_books_tenant_key"),
    )
    op.create_index("ix_books_company_id", "books", ["tenant_id", "company_id"], unique=False)
    op.create_index("uq_books_company", "books", ["tenant_id", "company_id"], unique=True)
    op.create_table(
        "period_balances",
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("account_id", sa.Uuid(), nullable=False),
        sa.Column("period", sa.Date(), nullable=False),
        sa.Column("is_closing", sa.Boolean(), nullable=False),
        sa.Column("debit_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("credit_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "account_id"],
            ["accounts.tenant_id", "accounts.id"],
            name="fk_period_balances_account_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_period_balances_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("tenant_id", "company_id", "account_id", "period", "is_closing"),
    )
    op.create_index(
        "ix_period_balances_account_id", "period_balances", ["tenant_id", "account_id"], unique=False
    )
    op.create_index(
        "ix_period_balances_company_id", "period_balances", ["tenant_id", "company_id"], unique=False
    )
    op.create_table(
        "budgets",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.String(length=100), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=True),
        sa.Column("account_id", sa.Uuid(), nullable=False),
        sa.Column("starts_on", sa.Date(), nullable=False),
        sa.Column("ends_on", sa.Date(), nullable=False),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("when_exceeded", sa.String(length=10), nullable=False),
        sa.Column("is_active", sa.Boolean(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("starts_on <= ends_on", name="ck_budgets_span"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "account_id"], ["accounts.tenant_id", "accounts.id"], name="fk_budgets_account_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"], ["branches.tenant_id", "branches.id"], name="fk_budgets_branch_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"], ["companies.tenant_id", "companies.id"], name="fk_budgets_company_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_budgets_tenant_key"),
    )
    op.create_index("ix_budgets_account_id", "budgets", ["tenant_id", "account_id"], unique=False)
    op.create_index("ix_budgets_branch_id", "budgets", ["tenant_id", "branch_id"], unique=False)
    op.create_index("ix_budgets_company_id", "budgets", ["tenant_id", "company_id"], unique=False)
    op.create_index(
        "uq_budgets_name",
        "budgets",
        ["tenant_id", sa.literal_column("lower(name)")],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "stock_levels",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("product_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("value", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.CheckConstraint(
            "quantity >= 0 AND value >= 0 AND (quantity > 0 OR value = 0)", name="ck_stock_levels_held"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_stock_levels_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_stock_levels_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "product_id"],
            ["products.tenant_id", "products.id"],
            name="fk_stock_levels_product_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_stock_levels_tenant_key"),
    )
    op.create_index("ix_stock_levels_branch_id", "stock_levels", ["tenant_id", "branch_id"], unique=False)
    op.create_index("ix_stock_levels_company_id", "stock_levels", ["tenant_id", "company_id"], unique=False)
    op.create_index("ix_stock_levels_product_id", "stock_levels", ["tenant_id", "product_id"], unique=False)
    op.create_index(
        "uq_stock_levels_place", "stock_levels", ["tenant_id", "product_id", "branch_id"], unique=True
    )
    op.create_table(
        "stock_movements",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("product_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("value", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("source_type", sa.String(length=63), nullable=False),
        sa.Column("source_id", sa.Uuid(), nullable=False),
        sa.Column("source_number", sa.String(length=40), nullable=False),
        sa.Column("is_reversal", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_stock_movements_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_stock_movements_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "product_id"],
            ["products.tenant_id", "products.id"],
            name="fk_stock_movements_product_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_stock_movements_tenant_key"),
    )
    op.create_index(
        "ix_stock_movements_branch_id", "stock_movements", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_stock_movements_company_id", "stock_movements", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_stock_movements_product_id", "stock_movements", ["tenant_id", "product_id"], unique=False
    )
    op.create_index("ix_stock_movements_source", "stock_movements", ["tenant_id", "source_id"], unique=False)
    op.create_table(
        "transactions",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("transaction_number", sa.String(length=40), nullable=False),
        sa.Column("transaction_type", sa.String(length=10), nullable=False),
        sa.Column("reference_type", sa.String(length=63), nullable=False),
        sa.Column("reference_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("customer_id", sa.Uuid(), nullable=True),
        sa.Column("supplier_id", sa.Uuid(), nullable=True),
        sa.Column("their_number", sa.String(length=60), nullable=True),
        sa.Column("faktur_number", sa.String(length=17), nullable=True),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total_amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("discount_amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("withheld_amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("final_amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("balance", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("payment_method", sa.String(length=15), nullable=True),
        sa.Column("transaction_date", sa.Date(), nullable=False),
        sa.Column("due_date", sa.Date(), nullable=True),
        sa.Column("voided_on", sa.Date(), nullable=True),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_transactions_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_transactions_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "customer_id"],
            ["customers.tenant_id", "customers.id"],
            name="fk_transactions_customer_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_transactions_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_transactions_tenant_key"),
    )
    op.create_index("ix_transactions_branch_id", "transactions", ["tenant_id", "branch_id"], unique=False)
    op.create_index("ix_transactions_company_id", "transactions", ["tenant_id", "company_id"], unique=False)
    op.create_index("ix_transactions_customer_id", "transactions", ["tenant_id", "customer_id"], unique=False)
    op.create_index("ix_transactions_date", "transactions", ["tenant_id", "transaction_date"], unique=False)
    op.create_index(
        "ix_transactions_open",
        "transactions",
        ["tenant_id", "transaction_type", "due_date"],
        unique=False,
        postgresql_where=sa.text("balance <> 0"),
    )
    op.create_index("ix_transactions_supplier_id", "transactions", ["tenant_id", "supplier_id"], unique=False)
    op.create_index("uq_transactions_reference", "transactions", ["tenant_id", "reference_id"], unique=True)
    op.create_table(
        "customer_receipts",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("customer_id", sa.Uuid(), nullable=False),
        sa.Column("bank_account_id", sa.Uuid(), nullable=False),
        sa.Column("payment_method", sa.String(length=15), nullable=False),
        sa.Column("their_number", sa.String(length=60), nullable=True),
        sa.Column("is_refund", sa.Boolean(), nullable=False),
        sa.Column("withheld_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("is_returned", sa.Boolean(), nullable=False),
        sa.Column("submitted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'pending', 'approved', 'rejected', 'cancelled', 'voided')",
            name="ck_customer_receipts_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "bank_account_id"],
            ["bank_accounts.tenant_id", "bank_accounts.id"],
            name="fk_customer_receipts_bank_account_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_customer_receipts_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_customer_receipts_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "customer_id"],
            ["customers.tenant_id", "customers.id"],
            name="fk_customer_receipts_customer_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_customer_receipts_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_customer_receipts_tenant_key"),
    )
    op.create_index(
        "ix_customer_receipts_bank_account_id",
        "customer_receipts",
        ["tenant_id", "bank_account_id"],
        unique=False,
    )
    op.create_index(
        "ix_customer_receipts_branch_id", "customer_receipts", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_customer_receipts_by_requester",
        "customer_receipts",
        ["tenant_id", "requester_id", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_customer_receipts_by_total",
        "customer_receipts",
        ["tenant_id", "total", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_customer_receipts_company_id", "customer_receipts", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_customer_receipts_customer_id", "customer_receipts", ["tenant_id", "customer_id"], unique=False
    )
    op.create_index(
        "ix_customer_receipts_newest", "customer_receipts", ["tenant_id", "created_at"], unique=False
    )
    op.create_index(
        "ix_customer_receipts_requester_id", "customer_receipts", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_customer_receipts_status",
        "customer_receipts",
        ["tenant_id", "status", "created_at"],
        unique=False,
    )
    op.create_index(
        "uq_customer_receipts_number", "customer_receipts", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_customer_receipts_public_code", "customer_receipts", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "journal_entries",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("journal_number", sa.String(length=40), nullable=True),
        sa.Column("entry_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("kind", sa.String(length=10), nullable=False),
        sa.Column("description", sa.String(length=300), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("source_type", sa.String(length=63), nullable=True),
        sa.Column("source_id", sa.Uuid(), nullable=True),
        sa.Column("source_number", sa.String(length=40), nullable=True),
        sa.Column("reverses_id", sa.Uuid(), nullable=True),
        sa.Column("is_closing", sa.Boolean(), nullable=False),
        sa.Column("created_by_id", sa.Integer(), nullable=True),
        sa.Column("posted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("status IN ('draft', 'posted', 'voided')", name="ck_journal_entries_status"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_journal_entries_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "created_by_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_journal_entries_created_by_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "reverses_id"],
            ["journal_entries.tenant_id", "journal_entries.id"],
            name="fk_journal_entries_reverses_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_journal_entries_tenant_key"),
    )
    op.create_index(
        "ix_journal_entries_company_id", "journal_entries", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_journal_entries_created_by_id", "journal_entries", ["tenant_id", "created_by_id"], unique=False
    )
    op.create_index("ix_journal_entries_date", "journal_entries", ["tenant_id", "entry_date"], unique=False)
    op.create_index(
        "ix_journal_entries_reverses_id", "journal_entries", ["tenant_id", "reverses_id"], unique=False
    )
    op.create_index("ix_journal_entries_source", "journal_entries", ["tenant_id", "source_id"], unique=False)
    op.create_index(
        "uq_journal_entries_number",
        "journal_entries",
        ["tenant_id", "journal_number", "company_id"],
        unique=True,
    )
    op.create_index(
        "uq_journal_entries_reversal", "journal_entries", ["tenant_id", "reverses_id"], unique=True
    )
    op.create_table(
        "payments",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("payee_version", sa.Integer(), nullable=True),
        sa.Column("paid_to", sa.Text(), nullable=True),
        sa.Column("supplier_id", sa.Uuid(), nullable=False),
        sa.Column("bank_account_id", sa.Uuid(), nullable=False),
        sa.Column("payment_method", sa.String(length=15), nullable=False),
        sa.Column("their_number", sa.String(length=60), nullable=True),
        sa.Column("is_refund", sa.Boolean(), nullable=False),
        sa.Column("withheld_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("is_returned", sa.Boolean(), nullable=False),
        sa.Column("submitted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'pending', 'approved', 'rejected', 'cancelled', 'voided')",
            name="ck_payments_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "bank_account_id"],
            ["bank_accounts.tenant_id", "bank_accounts.id"],
            name="fk_payments_bank_account_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"], ["branches.tenant_id", "branches.id"], name="fk_payments_branch_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_payments_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_payments_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_payments_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_payments_tenant_key"),
    )
    op.create_index("ix_payments_bank_account_id", "payments", ["tenant_id", "bank_account_id"], unique=False)
    op.create_index("ix_payments_branch_id", "payments", ["tenant_id", "branch_id"], unique=False)
    op.create_index(
        "ix_payments_by_requester", "payments", ["tenant_id", "requester_id", "submitted_at"], unique=False
    )
    op.create_index("ix_payments_by_total", "payments", ["tenant_id", "total", "submitted_at"], unique=False)
    op.create_index("ix_payments_company_id", "payments", ["tenant_id", "company_id"], unique=False)
    op.create_index("ix_payments_newest", "payments", ["tenant_id", "created_at"], unique=False)
    op.create_index("ix_payments_requester_id", "payments", ["tenant_id", "requester_id"], unique=False)
    op.create_index("ix_payments_status", "payments", ["tenant_id", "status", "created_at"], unique=False)
    op.create_index("ix_payments_supplier_id", "payments", ["tenant_id", "supplier_id"], unique=False)
    op.create_index("uq_payments_number", "payments", ["tenant_id", "company_id", "number"], unique=True)
    op.create_index("uq_payments_public_code", "payments", ["tenant_id", "public_code"], unique=True)
    op.create_table(
        "sales_orders",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("their_number", sa.String(length=60), nullable=True),
        sa.Column("needed_by", sa.Date(), nullable=True),
        sa.Column("customer_id", sa.Uuid(), nullable=False),
        sa.Column("prices_include_tax", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("discount_total", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("taxes", postgresql.JSONB(astext_type=sa.Text()), server_default="[]", nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("subtotal", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("closed_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("is_returned", sa.Boolean(), nullable=False),
        sa.Column("submitted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'pending', 'approved', 'rejected', 'cancelled')",
            name="ck_sales_orders_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_sales_orders_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_sales_orders_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "customer_id"],
            ["customers.tenant_id", "customers.id"],
            name="fk_sales_orders_customer_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_sales_orders_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_sales_orders_tenant_key"),
    )
    op.create_index("ix_sales_orders_branch_id", "sales_orders", ["tenant_id", "branch_id"], unique=False)
    op.create_index(
        "ix_sales_orders_by_requester",
        "sales_orders",
        ["tenant_id", "requester_id", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_sales_orders_by_total", "sales_orders", ["tenant_id", "total", "submitted_at"], unique=False
    )
    op.create_index("ix_sales_orders_company_id", "sales_orders", ["tenant_id", "company_id"], unique=False)
    op.create_index("ix_sales_orders_customer_id", "sales_orders", ["tenant_id", "customer_id"], unique=False)
    op.create_index("ix_sales_orders_newest", "sales_orders", ["tenant_id", "created_at"], unique=False)
    op.create_index(
        "ix_sales_orders_requester_id", "sales_orders", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_sales_orders_status", "sales_orders", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "uq_sales_orders_number", "sales_orders", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index("uq_sales_orders_public_code", "sales_orders", ["tenant_id", "public_code"], unique=True)
    op.create_table(
        "settlements",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("transaction_id", sa.Uuid(), nullable=False),
        sa.Column("source_type", sa.String(length=63), nullable=False),
        sa.Column("source_id", sa.Uuid(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("payment_method", sa.String(length=15), nullable=True),
        sa.ForeignKeyConstraint(
            ["tenant_id", "transaction_id"],
            ["transactions.tenant_id", "transactions.id"],
            name="fk_settlements_transaction_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_settlements_tenant_key"),
    )
    op.create_index("ix_settlements_source", "settlements", ["tenant_id", "source_id"], unique=False)
    op.create_index(
        "ix_settlements_transaction_id", "settlements", ["tenant_id", "transaction_id"], unique=False
    )
    op.create_table(
        "stock_adjustments",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("kind", sa.String(length=10), nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'posted', 'voided', 'cancelled')", name="ck_stock_adjustments_status"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_stock_adjustments_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_stock_adjustments_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_stock_adjustments_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_stock_adjustments_tenant_key"),
    )
    op.create_index(
        "ix_stock_adjustments_branch_id", "stock_adjustments", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_stock_adjustments_company_id", "stock_adjustments", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_stock_adjustments_newest", "stock_adjustments", ["tenant_id", "created_at"], unique=False
    )
    op.create_index(
        "ix_stock_adjustments_requester_id", "stock_adjustments", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_stock_adjustments_status",
        "stock_adjustments",
        ["tenant_id", "status", "created_at"],
        unique=False,
    )
    op.create_index(
        "uq_stock_adjustments_number", "stock_adjustments", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_stock_adjustments_public_code", "stock_adjustments", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "stock_transfers",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("destination_id", sa.Uuid(), nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'posted', 'voided', 'cancelled')", name="ck_stock_transfers_status"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_stock_transfers_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_stock_transfers_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "destination_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_stock_transfers_destination_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_stock_transfers_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_stock_transfers_tenant_key"),
    )
    op.create_index(
        "ix_stock_transfers_branch_id", "stock_transfers", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_stock_transfers_company_id", "stock_transfers", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_stock_transfers_destination_id", "stock_transfers", ["tenant_id", "destination_id"], unique=False
    )
    op.create_index("ix_stock_transfers_newest", "stock_transfers", ["tenant_id", "created_at"], unique=False)
    op.create_index(
        "ix_stock_transfers_requester_id", "stock_transfers", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_stock_transfers_status", "stock_transfers", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "uq_stock_transfers_number", "stock_transfers", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_stock_transfers_public_code", "stock_transfers", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "supplier_bank_changes",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("bank_name", sa.String(length=60), nullable=False),
        sa.Column("bank_account", sa.Text(), nullable=False),
        sa.Column("old_bank_name", sa.String(length=60), nullable=True),
        sa.Column("old_bank_account", sa.Text(), nullable=True),
        sa.Column("notes", sa.Text(), nullable=False),
        sa.Column("supplier_id", sa.Uuid(), nullable=False),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("is_returned", sa.Boolean(), nullable=False),
        sa.Column("submitted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'pending', 'approved', 'rejected', 'cancelled')",
            name="ck_supplier_bank_changes_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_supplier_bank_changes_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_supplier_bank_changes_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_supplier_bank_changes_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_supplier_bank_changes_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_supplier_bank_changes_tenant_key"),
    )
    op.create_index(
        "ix_supplier_bank_changes_branch_id",
        "supplier_bank_changes",
        ["tenant_id", "branch_id"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_bank_changes_by_requester",
        "supplier_bank_changes",
        ["tenant_id", "requester_id", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_bank_changes_by_total",
        "supplier_bank_changes",
        ["tenant_id", "total", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_bank_changes_company_id",
        "supplier_bank_changes",
        ["tenant_id", "company_id"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_bank_changes_newest", "supplier_bank_changes", ["tenant_id", "created_at"], unique=False
    )
    op.create_index(
        "ix_supplier_bank_changes_requester_id",
        "supplier_bank_changes",
        ["tenant_id", "requester_id"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_bank_changes_status",
        "supplier_bank_changes",
        ["tenant_id", "status", "created_at"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_bank_changes_supplier_id",
        "supplier_bank_changes",
        ["tenant_id", "supplier_id"],
        unique=False,
    )
    op.create_index(
        "uq_supplier_bank_changes_number",
        "supplier_bank_changes",
        ["tenant_id", "company_id", "number"],
        unique=True,
    )
    op.create_index(
        "uq_supplier_bank_changes_public_code",
        "supplier_bank_changes",
        ["tenant_id", "public_code"],
        unique=True,
    )
    op.create_table(
        "tax_entries",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("transaction_id", sa.Uuid(), nullable=False),
        sa.Column("source_id", sa.Uuid(), nullable=False),
        sa.Column("kind", sa.String(length=12), nullable=False),
        sa.Column("code", sa.String(length=20), nullable=True),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("base", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("other_base", sa.Numeric(precision=18, scale=2), nullable=True),
        sa.Column("tax", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("is_voided", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "transaction_id"],
            ["transactions.tenant_id", "transactions.id"],
            name="fk_tax_entries_transaction_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_tax_entries_tenant_key"),
    )
    op.create_index("ix_tax_entries_day", "tax_entries", ["tenant_id", "kind", "day"], unique=False)
    op.create_index("ix_tax_entries_source", "tax_entries", ["tenant_id", "source_id"], unique=False)
    op.create_index(
        "ix_tax_entries_transaction_id", "tax_entries", ["tenant_id", "transaction_id"], unique=False
    )
    op.create_table(
        "customer_receipt_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("item_id", sa.Uuid(), nullable=False),
        sa.Column("settled", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("withheld", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["customer_receipts.tenant_id", "customer_receipts.id"],
            name="fk_customer_receipt_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "item_id"],
            ["transactions.tenant_id", "transactions.id"],
            name="fk_customer_receipt_lines_item_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_customer_receipt_lines_tenant_key"),
    )
    op.create_index(
        "ix_customer_receipt_lines_document_id",
        "customer_receipt_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_customer_receipt_lines_item_id", "customer_receipt_lines", ["tenant_id", "item_id"], unique=False
    )
    op.create_table(
        "deliveries",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("order_id", sa.Uuid(), nullable=False),
        sa.Column("customer_id", sa.Uuid(), nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'posted', 'voided', 'cancelled')", name="ck_deliveries_status"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"], ["branches.tenant_id", "branches.id"], name="fk_deliveries_branch_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_deliveries_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "customer_id"],
            ["customers.tenant_id", "customers.id"],
            name="fk_deliveries_customer_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "order_id"],
            ["sales_orders.tenant_id", "sales_orders.id"],
            name="fk_deliveries_order_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_deliveries_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_deliveries_tenant_key"),
    )
    op.create_index("ix_deliveries_branch_id", "deliveries", ["tenant_id", "branch_id"], unique=False)
    op.create_index("ix_deliveries_company_id", "deliveries", ["tenant_id", "company_id"], unique=False)
    op.create_index("ix_deliveries_customer_id", "deliveries", ["tenant_id", "customer_id"], unique=False)
    op.create_index("ix_deliveries_newest", "deliveries", ["tenant_id", "created_at"], unique=False)
    op.create_index("ix_deliveries_order_id", "deliveries", ["tenant_id", "order_id"], unique=False)
    op.create_index("ix_deliveries_requester_id", "deliveries", ["tenant_id", "requester_id"], unique=False)
    op.create_index("ix_deliveries_status", "deliveries", ["tenant_id", "status", "created_at"], unique=False)
    op.create_index("uq_deliveries_number", "deliveries", ["tenant_id", "company_id", "number"], unique=True)
    op.create_index("uq_deliveries_public_code", "deliveries", ["tenant_id", "public_code"], unique=True)
    op.create_table(
        "goods_receipts",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("order_id", sa.Uuid(), nullable=False),
        sa.Column("their_number", sa.String(length=60), nullable=True),
        sa.Column("supplier_id", sa.Uuid(), nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'posted', 'voided', 'cancelled')", name="ck_goods_receipts_status"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_goods_receipts_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_goods_receipts_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "order_id"],
            ["purchase_orders.tenant_id", "purchase_orders.id"],
            name="fk_goods_receipts_order_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_goods_receipts_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_goods_receipts_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_goods_receipts_tenant_key"),
    )
    op.create_index("ix_goods_receipts_branch_id", "goods_receipts", ["tenant_id", "branch_id"], unique=False)
    op.create_index(
        "ix_goods_receipts_company_id", "goods_receipts", ["tenant_id", "company_id"], unique=False
    )
    op.create_index("ix_goods_receipts_newest", "goods_receipts", ["tenant_id", "created_at"], unique=False)
    op.create_index("ix_goods_receipts_order_id", "goods_receipts", ["tenant_id", "order_id"], unique=False)
    op.create_index(
        "ix_goods_receipts_requester_id", "goods_receipts", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_goods_receipts_status", "goods_receipts", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "ix_goods_receipts_supplier_id", "goods_receipts", ["tenant_id", "supplier_id"], unique=False
    )
    op.create_index(
        "uq_goods_receipts_number", "goods_receipts", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_goods_receipts_public_code", "goods_receipts", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "journal_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("entry_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("account_id", sa.Uuid(), nullable=False),
        sa.Column("memo", sa.String(length=200), nullable=True),
        sa.Column("debit", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("credit", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.CheckConstraint(
            "debit >= 0 AND credit >= 0 AND (debit = 0) <> (credit = 0)", name="ck_journal_lines_one_side"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "account_id"],
            ["accounts.tenant_id", "accounts.id"],
            name="fk_journal_lines_account_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "entry_id"],
            ["journal_entries.tenant_id", "journal_entries.id"],
            name="fk_journal_lines_entry_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_journal_lines_tenant_key"),
    )
    op.create_index("ix_journal_lines_account_id", "journal_lines", ["tenant_id", "account_id"], unique=False)
    op.create_index("ix_journal_lines_entry_id", "journal_lines", ["tenant_id", "entry_id"], unique=False)
    op.create_table(
        "payment_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("item_id", sa.Uuid(), nullable=False),
        sa.Column("settled", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("withheld", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["payments.tenant_id", "payments.id"],
            name="fk_payment_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "item_id"],
            ["transactions.tenant_id", "transactions.id"],
            name="fk_payment_lines_item_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_payment_lines_tenant_key"),
    )
    op.create_index(
        "ix_payment_lines_document_id", "payment_lines", ["tenant_id", "document_id"], unique=False
    )
    op.create_index("ix_payment_lines_item_id", "payment_lines", ["tenant_id", "item_id"], unique=False)
    op.create_table(
        "purchase_returns",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("order_id", sa.Uuid(), nullable=False),
        sa.Column("their_number", sa.String(length=60), nullable=True),
        sa.Column("supplier_id", sa.Uuid(), nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'posted', 'voided', 'cancelled')", name="ck_purchase_returns_status"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_purchase_returns_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_purchase_returns_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "order_id"],
            ["purchase_orders.tenant_id", "purchase_orders.id"],
            name="fk_purchase_returns_order_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_purchase_returns_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_purchase_returns_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_purchase_returns_tenant_key"),
    )
    op.create_index(
        "ix_purchase_returns_branch_id", "purchase_returns", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_purchase_returns_company_id", "purchase_returns", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_purchase_returns_newest", "purchase_returns", ["tenant_id", "created_at"], unique=False
    )
    op.create_index(
        "ix_purchase_returns_order_id", "purchase_returns", ["tenant_id", "order_id"], unique=False
    )
    op.create_index(
        "ix_purchase_returns_requester_id", "purchase_returns", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_purchase_returns_status", "purchase_returns", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "ix_purchase_returns_supplier_id", "purchase_returns", ["tenant_id", "supplier_id"], unique=False
    )
    op.create_index(
        "uq_purchase_returns_number", "purchase_returns", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_purchase_returns_public_code", "purchase_returns", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "sales_invoices",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("order_id", sa.Uuid(), nullable=True),
        sa.Column("customer_id", sa.Uuid(), nullable=False),
        sa.Column("due_date", sa.Date(), nullable=False),
        sa.Column("faktur_number", sa.String(length=17), nullable=True),
        sa.Column("is_opening", sa.Boolean(), nullable=False),
        sa.Column("prices_include_tax", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("discount_total", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("taxes", postgresql.JSONB(astext_type=sa.Text()), server_default="[]", nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("subtotal", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("is_returned", sa.Boolean(), nullable=False),
        sa.Column("submitted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'pending', 'approved', 'rejected', 'cancelled', 'voided')",
            name="ck_sales_invoices_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_sales_invoices_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_sales_invoices_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "customer_id"],
            ["customers.tenant_id", "customers.id"],
            name="fk_sales_invoices_customer_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "order_id"],
            ["sales_orders.tenant_id", "sales_orders.id"],
            name="fk_sales_invoices_order_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_sales_invoices_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_sales_invoices_tenant_key"),
    )
    op.create_index("ix_sales_invoices_branch_id", "sales_invoices", ["tenant_id", "branch_id"], unique=False)
    op.create_index(
        "ix_sales_invoices_by_requester",
        "sales_invoices",
        ["tenant_id", "requester_id", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_sales_invoices_by_total", "sales_invoices", ["tenant_id", "total", "submitted_at"], unique=False
    )
    op.create_index(
        "ix_sales_invoices_company_id", "sales_invoices", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_sales_invoices_customer_id", "sales_invoices", ["tenant_id", "customer_id"], unique=False
    )
    op.create_index("ix_sales_invoices_newest", "sales_invoices", ["tenant_id", "created_at"], unique=False)
    op.create_index("ix_sales_invoices_order_id", "sales_invoices", ["tenant_id", "order_id"], unique=False)
    op.create_index(
        "ix_sales_invoices_requester_id", "sales_invoices", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_sales_invoices_status", "sales_invoices", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "uq_sales_invoices_number", "sales_invoices", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_sales_invoices_public_code", "sales_invoices", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "sales_order_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("product_id", sa.Uuid(), nullable=True),
        sa.Column("is_stocked", sa.Boolean(), nullable=False),
        sa.Column("gross", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column(
            "delivered_quantity", sa.Numeric(precision=15, scale=3), server_default="0", nullable=False
        ),
        sa.Column("delivered_value", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("invoiced_quantity", sa.Numeric(precision=15, scale=3), server_default="0", nullable=False),
        sa.Column("discount", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("description", sa.String(length=300), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("unit", sa.String(length=20), nullable=True),
        sa.Column("unit_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_code", sa.String(length=20), nullable=True),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("net", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.CheckConstraint("quantity > 0 AND unit_price >= 0", name="ck_sales_order_lines_amounts"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["sales_orders.tenant_id", "sales_orders.id"],
            name="fk_sales_order_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "product_id"],
            ["products.tenant_id", "products.id"],
            name="fk_sales_order_lines_product_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_sales_order_lines_tenant_key"),
    )
    op.create_index(
        "ix_sales_order_lines_document_id", "sales_order_lines", ["tenant_id", "document_id"], unique=False
    )
    op.create_index(
        "ix_sales_order_lines_product_id", "sales_order_lines", ["tenant_id", "product_id"], unique=False
    )
    op.create_table(
        "stock_adjustment_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("unit_cost", sa.Numeric(precision=18, scale=2), nullable=True),
        sa.Column("expected", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("difference", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("product_id", sa.Uuid(), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["stock_adjustments.tenant_id", "stock_adjustments.id"],
            name="fk_stock_adjustment_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "product_id"],
            ["products.tenant_id", "products.id"],
            name="fk_stock_adjustment_lines_product_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_stock_adjustment_lines_tenant_key"),
    )
    op.create_index(
        "ix_stock_adjustment_lines_document_id",
        "stock_adjustment_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_stock_adjustment_lines_product_id",
        "stock_adjustment_lines",
        ["tenant_id", "product_id"],
        unique=False,
    )
    op.create_table(
        "stock_transfer_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("product_id", sa.Uuid(), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["stock_transfers.tenant_id", "stock_transfers.id"],
            name="fk_stock_transfer_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "product_id"],
            ["products.tenant_id", "products.id"],
            name="fk_stock_transfer_lines_product_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_stock_transfer_lines_tenant_key"),
    )
    op.create_index(
        "ix_stock_transfer_lines_document_id",
        "stock_transfer_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_stock_transfer_lines_product_id",
        "stock_transfer_lines",
        ["tenant_id", "product_id"],
        unique=False,
    )
    op.create_table(
        "supplier_bills",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("order_id", sa.Uuid(), nullable=True),
        sa.Column("invoice_number", sa.String(length=60), nullable=False),
        sa.Column("invoice_key", sa.String(length=120), nullable=False),
        sa.Column("stated_tax", sa.Numeric(precision=18, scale=2), nullable=True),
        sa.Column("withholds_at_payment", sa.Boolean(), nullable=False),
        sa.Column("reclaims_tax", sa.Boolean(), nullable=False),
        sa.Column("mismatches", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("supplier_id", sa.Uuid(), nullable=False),
        sa.Column("withheld_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("withholdings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("due_date", sa.Date(), nullable=False),
        sa.Column("faktur_number", sa.String(length=17), nullable=True),
        sa.Column("is_opening", sa.Boolean(), nullable=False),
        sa.Column("prices_include_tax", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("discount_total", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("taxes", postgresql.JSONB(astext_type=sa.Text()), server_default="[]", nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("subtotal", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("is_returned", sa.Boolean(), nullable=False),
        sa.Column("submitted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'pending', 'approved', 'rejected', 'cancelled', 'voided')",
            name="ck_supplier_bills_status",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_supplier_bills_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_supplier_bills_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "order_id"],
            ["purchase_orders.tenant_id", "purchase_orders.id"],
            name="fk_supplier_bills_order_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_supplier_bills_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_supplier_bills_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_supplier_bills_tenant_key"),
    )
    op.create_index("ix_supplier_bills_branch_id", "supplier_bills", ["tenant_id", "branch_id"], unique=False)
    op.create_index(
        "ix_supplier_bills_by_requester",
        "supplier_bills",
        ["tenant_id", "requester_id", "submitted_at"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_bills_by_total", "supplier_bills", ["tenant_id", "total", "submitted_at"], unique=False
    )
    op.create_index(
        "ix_supplier_bills_company_id", "supplier_bills", ["tenant_id", "company_id"], unique=False
    )
    op.create_index("ix_supplier_bills_newest", "supplier_bills", ["tenant_id", "created_at"], unique=False)
    op.create_index("ix_supplier_bills_order_id", "supplier_bills", ["tenant_id", "order_id"], unique=False)
    op.create_index(
        "ix_supplier_bills_requester_id", "supplier_bills", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_supplier_bills_status", "supplier_bills", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "ix_supplier_bills_supplier_id", "supplier_bills", ["tenant_id", "supplier_id"], unique=False
    )
    op.create_index(
        "uq_supplier_bills_invoice",
        "supplier_bills",
        ["tenant_id", "supplier_id", "invoice_key"],
        unique=True,
        postgresql_where=sa.text("status IN ('draft', 'pending', 'approved')"),
    )
    op.create_index(
        "uq_supplier_bills_number", "supplier_bills", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_supplier_bills_public_code", "supplier_bills", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "credit_notes",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("invoice_id", sa.Uuid(), nullable=False),
        sa.Column("customer_id", sa.Uuid(), nullable=False),
        sa.Column("goods_returned", sa.Boolean(), nullable=False),
        sa.Column("faktur_number", sa.String(length=40), nullable=True),
        sa.Column("prices_include_tax", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("discount_total", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("taxes", postgresql.JSONB(astext_type=sa.Text()), server_default="[]", nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("subtotal", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'posted', 'voided', 'cancelled')", name="ck_credit_notes_status"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_credit_notes_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_credit_notes_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "customer_id"],
            ["customers.tenant_id", "customers.id"],
            name="fk_credit_notes_customer_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "invoice_id"],
            ["sales_invoices.tenant_id", "sales_invoices.id"],
            name="fk_credit_notes_invoice_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_credit_notes_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_credit_notes_tenant_key"),
    )
    op.create_index("ix_credit_notes_branch_id", "credit_notes", ["tenant_id", "branch_id"], unique=False)
    op.create_index("ix_credit_notes_company_id", "credit_notes", ["tenant_id", "company_id"], unique=False)
    op.create_index("ix_credit_notes_customer_id", "credit_notes", ["tenant_id", "customer_id"], unique=False)
    op.create_index("ix_credit_notes_invoice_id", "credit_notes", ["tenant_id", "invoice_id"], unique=False)
    op.create_index("ix_credit_notes_newest", "credit_notes", ["tenant_id", "created_at"], unique=False)
    op.create_index(
        "ix_credit_notes_requester_id", "credit_notes", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_credit_notes_status", "credit_notes", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "uq_credit_notes_number", "credit_notes", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index("uq_credit_notes_public_code", "credit_notes", ["tenant_id", "public_code"], unique=True)
    op.create_table(
        "delivery_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("source_line_id", sa.Uuid(), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("value", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["deliveries.tenant_id", "deliveries.id"],
            name="fk_delivery_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "source_line_id"],
            ["sales_order_lines.tenant_id", "sales_order_lines.id"],
            name="fk_delivery_lines_source_line_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_delivery_lines_tenant_key"),
    )
    op.create_index(
        "ix_delivery_lines_document_id", "delivery_lines", ["tenant_id", "document_id"], unique=False
    )
    op.create_index(
        "ix_delivery_lines_source_line_id", "delivery_lines", ["tenant_id", "source_line_id"], unique=False
    )
    op.create_table(
        "sales_invoice_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("source_line_id", sa.Uuid(), nullable=True),
        sa.Column("product_id", sa.Uuid(), nullable=True),
        sa.Column("is_stocked", sa.Boolean(), nullable=False),
        sa.Column("cost", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("credited_amount", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("returned_quantity", sa.Numeric(precision=15, scale=3), server_default="0", nullable=False),
        sa.Column("discount", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("description", sa.String(length=300), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("unit", sa.String(length=20), nullable=True),
        sa.Column("unit_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_code", sa.String(length=20), nullable=True),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("net", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.CheckConstraint("quantity > 0 AND unit_price >= 0", name="ck_sales_invoice_lines_amounts"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["sales_invoices.tenant_id", "sales_invoices.id"],
            name="fk_sales_invoice_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "product_id"],
            ["products.tenant_id", "products.id"],
            name="fk_sales_invoice_lines_product_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "source_line_id"],
            ["sales_order_lines.tenant_id", "sales_order_lines.id"],
            name="fk_sales_invoice_lines_source_line_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_sales_invoice_lines_tenant_key"),
    )
    op.create_index(
        "ix_sales_invoice_lines_document_id",
        "sales_invoice_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_sales_invoice_lines_product_id", "sales_invoice_lines", ["tenant_id", "product_id"], unique=False
    )
    op.create_index(
        "ix_sales_invoice_lines_source_line_id",
        "sales_invoice_lines",
        ["tenant_id", "source_line_id"],
        unique=False,
    )
    op.create_table(
        "supplier_credits",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("bill_id", sa.Uuid(), nullable=False),
        sa.Column("supplier_id", sa.Uuid(), nullable=False),
        sa.Column("withheld_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("withholdings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("goods_returned", sa.Boolean(), nullable=False),
        sa.Column("faktur_number", sa.String(length=40), nullable=True),
        sa.Column("prices_include_tax", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("discount_total", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("taxes", postgresql.JSONB(astext_type=sa.Text()), server_default="[]", nullable=False),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("subtotal", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("number", sa.String(length=40), nullable=False),
        sa.Column("title", sa.String(length=200), nullable=False),
        sa.Column("document_date", sa.Date(), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("currency", sa.String(length=3), nullable=False),
        sa.Column("total", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("company_id", sa.Uuid(), nullable=False),
        sa.Column("branch_id", sa.Uuid(), nullable=False),
        sa.Column("requester_id", sa.Integer(), nullable=False),
        sa.Column("contributor_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("public_code", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "status IN ('draft', 'posted', 'voided', 'cancelled')", name="ck_supplier_credits_status"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "bill_id"],
            ["supplier_bills.tenant_id", "supplier_bills.id"],
            name="fk_supplier_credits_bill_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "branch_id"],
            ["branches.tenant_id", "branches.id"],
            name="fk_supplier_credits_branch_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "company_id"],
            ["companies.tenant_id", "companies.id"],
            name="fk_supplier_credits_company_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "requester_id"],
            ["ab_user.tenant_id", "ab_user.id"],
            name="fk_supplier_credits_requester_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "supplier_id"],
            ["suppliers.tenant_id", "suppliers.id"],
            name="fk_supplier_credits_supplier_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_supplier_credits_tenant_key"),
    )
    op.create_index("ix_supplier_credits_bill_id", "supplier_credits", ["tenant_id", "bill_id"], unique=False)
    op.create_index(
        "ix_supplier_credits_branch_id", "supplier_credits", ["tenant_id", "branch_id"], unique=False
    )
    op.create_index(
        "ix_supplier_credits_company_id", "supplier_credits", ["tenant_id", "company_id"], unique=False
    )
    op.create_index(
        "ix_supplier_credits_newest", "supplier_credits", ["tenant_id", "created_at"], unique=False
    )
    op.create_index(
        "ix_supplier_credits_requester_id", "supplier_credits", ["tenant_id", "requester_id"], unique=False
    )
    op.create_index(
        "ix_supplier_credits_status", "supplier_credits", ["tenant_id", "status", "created_at"], unique=False
    )
    op.create_index(
        "ix_supplier_credits_supplier_id", "supplier_credits", ["tenant_id", "supplier_id"], unique=False
    )
    op.create_index(
        "uq_supplier_credits_number", "supplier_credits", ["tenant_id", "company_id", "number"], unique=True
    )
    op.create_index(
        "uq_supplier_credits_public_code", "supplier_credits", ["tenant_id", "public_code"], unique=True
    )
    op.create_table(
        "credit_note_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("source_line_id", sa.Uuid(), nullable=False),
        sa.Column("discount", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("description", sa.String(length=300), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("unit", sa.String(length=20), nullable=True),
        sa.Column("unit_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_code", sa.String(length=20), nullable=True),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("net", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.CheckConstraint("quantity > 0 AND unit_price >= 0", name="ck_credit_note_lines_amounts"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["credit_notes.tenant_id", "credit_notes.id"],
            name="fk_credit_note_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "source_line_id"],
            ["sales_invoice_lines.tenant_id", "sales_invoice_lines.id"],
            name="fk_credit_note_lines_source_line_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_credit_note_lines_tenant_key"),
    )
    op.create_index(
        "ix_credit_note_lines_document_id", "credit_note_lines", ["tenant_id", "document_id"], unique=False
    )
    op.create_index(
        "ix_credit_note_lines_source_line_id",
        "credit_note_lines",
        ["tenant_id", "source_line_id"],
        unique=False,
    )
    op.create_table(
        "goods_receipt_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("source_line_id", sa.Uuid(), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("value", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["goods_receipts.tenant_id", "goods_receipts.id"],
            name="fk_goods_receipt_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "source_line_id"],
            ["purchase_order_lines.tenant_id", "purchase_order_lines.id"],
            name="fk_goods_receipt_lines_source_line_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_goods_receipt_lines_tenant_key"),
    )
    op.create_index(
        "ix_goods_receipt_lines_document_id",
        "goods_receipt_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_goods_receipt_lines_source_line_id",
        "goods_receipt_lines",
        ["tenant_id", "source_line_id"],
        unique=False,
    )
    op.create_table(
        "purchase_return_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("source_line_id", sa.Uuid(), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("value", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["purchase_returns.tenant_id", "purchase_returns.id"],
            name="fk_purchase_return_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "source_line_id"],
            ["purchase_order_lines.tenant_id", "purchase_order_lines.id"],
            name="fk_purchase_return_lines_source_line_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_purchase_return_lines_tenant_key"),
    )
    op.create_index(
        "ix_purchase_return_lines_document_id",
        "purchase_return_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_purchase_return_lines_source_line_id",
        "purchase_return_lines",
        ["tenant_id", "source_line_id"],
        unique=False,
    )
    op.create_table(
        "supplier_bill_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("source_line_id", sa.Uuid(), nullable=True),
        sa.Column("account_id", sa.Uuid(), nullable=True),
        sa.Column("withholding_code", sa.String(length=20), nullable=True),
        sa.Column("budget_id", sa.Uuid(), nullable=True),
        sa.Column("accrued", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("credited_amount", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("returned_quantity", sa.Numeric(precision=15, scale=3), server_default="0", nullable=False),
        sa.Column("discount", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("description", sa.String(length=300), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("unit", sa.String(length=20), nullable=True),
        sa.Column("unit_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_code", sa.String(length=20), nullable=True),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("net", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.CheckConstraint("quantity > 0 AND unit_price >= 0", name="ck_supplier_bill_lines_amounts"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "account_id"],
            ["accounts.tenant_id", "accounts.id"],
            name="fk_supplier_bill_lines_account_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "budget_id"],
            ["budgets.tenant_id", "budgets.id"],
            name="fk_supplier_bill_lines_budget_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["supplier_bills.tenant_id", "supplier_bills.id"],
            name="fk_supplier_bill_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "source_line_id"],
            ["purchase_order_lines.tenant_id", "purchase_order_lines.id"],
            name="fk_supplier_bill_lines_source_line_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_supplier_bill_lines_tenant_key"),
    )
    op.create_index(
        "ix_supplier_bill_lines_account_id", "supplier_bill_lines", ["tenant_id", "account_id"], unique=False
    )
    op.create_index(
        "ix_supplier_bill_lines_budget_id", "supplier_bill_lines", ["tenant_id", "budget_id"], unique=False
    )
    op.create_index(
        "ix_supplier_bill_lines_document_id",
        "supplier_bill_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_bill_lines_source_line_id",
        "supplier_bill_lines",
        ["tenant_id", "source_line_id"],
        unique=False,
    )
    op.create_table(
        "supplier_credit_lines",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("source_line_id", sa.Uuid(), nullable=False),
        sa.Column("accrued", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("discount", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("description", sa.String(length=300), nullable=False),
        sa.Column("quantity", sa.Numeric(precision=15, scale=3), nullable=False),
        sa.Column("unit", sa.String(length=20), nullable=True),
        sa.Column("unit_price", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("tax_code", sa.String(length=20), nullable=True),
        sa.Column("amount", sa.Numeric(precision=18, scale=2), nullable=False),
        sa.Column("net", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.CheckConstraint("quantity > 0 AND unit_price >= 0", name="ck_supplier_credit_lines_amounts"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "document_id"],
            ["supplier_credits.tenant_id", "supplier_credits.id"],
            name="fk_supplier_credit_lines_document_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id", "source_line_id"],
            ["supplier_bill_lines.tenant_id", "supplier_bill_lines.id"],
            name="fk_supplier_credit_lines_source_line_id",
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_supplier_credit_lines_tenant_key"),
    )
    op.create_index(
        "ix_supplier_credit_lines_document_id",
        "supplier_credit_lines",
        ["tenant_id", "document_id"],
        unique=False,
    )
    op.create_index(
        "ix_supplier_credit_lines_source_line_id",
        "supplier_credit_lines",
        ["tenant_id", "source_line_id"],
        unique=False,
    )
    op.add_column("companies", sa.Column("country", sa.String(length=2), server_default="ID", nullable=False))
    op.add_column("companies", sa.Column("is_pkp", sa.Boolean(), server_default="true", nullable=False))
    op.add_column("products", sa.Column("is_stocked", sa.Boolean(), server_default="true", nullable=False))
    op.alter_column(
        "products",
        "stock_quantity",
        existing_type=sa.INTEGER(),
        type_=sa.Numeric(precision=15, scale=3),
        existing_nullable=False,
    )
    op.add_column(
        "purchase_order_lines",
        sa.Column(
            "approved_terms", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True
        ),
    )
    op.add_column(
        "purchase_order_lines", sa.Column("is_stocked", sa.Boolean(), server_default="false", nullable=False)
    )
    op.add_column(
        "purchase_order_lines",
        sa.Column("received_quantity", sa.Numeric(precision=15, scale=3), server_default="0", nullable=False),
    )
    op.add_column(
        "purchase_order_lines",
        sa.Column("billed_quantity", sa.Numeric(precision=15, scale=3), server_default="0", nullable=False),
    )
    op.add_column(
        "purchase_order_lines",
        sa.Column("accrued", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
    )
    op.add_column(
        "purchase_order_lines",
        sa.Column("discount", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
    )
    op.add_column(
        "purchase_order_lines",
        sa.Column("net", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
    )
    op.add_column(
        "purchase_orders",
        sa.Column(
            "approved_terms", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True
        ),
    )
    op.add_column(
        "purchase_orders",
        sa.Column("prices_include_tax", sa.Boolean(), server_default="false", nullable=False),
    )
    op.add_column(
        "purchase_orders",
        sa.Column("discount_total", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
    )
    op.add_column(
        "purchase_orders",
        sa.Column("taxes", postgresql.JSONB(astext_type=sa.Text()), server_default="[]", nullable=False),
    )
    op.add_column("purchase_orders", sa.Column("closed_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column(
        "purchase_request_lines",
        sa.Column("net", sa.Numeric(precision=18, scale=2), server_default="0", nullable=False),
    )
    op.add_column("purchase_requests", sa.Column("budget_id", sa.Uuid(), nullable=True))
    op.add_column("purchase_requests", sa.Column("closed_at", sa.DateTime(timezone=True), nullable=True))
    op.create_index(
        "ix_purchase_requests_budget_id", "purchase_requests", ["tenant_id", "budget_id"], unique=False
    )
    op.create_foreign_key(
        "fk_purchase_requests_budget_id",
        "purchase_requests",
        "budgets",
        ["tenant_id", "budget_id"],
        ["tenant_id", "id"],
    )
    op.add_column("suppliers", sa.Column("country", sa.String(length=2), server_default="ID", nullable=False))
    op.add_column("suppliers", sa.Column("is_pkp", sa.Boolean(), server_default="true", nullable=False))
    op.add_column("suppliers", sa.Column("postal_code", sa.String(length=5), nullable=True))
    op.add_column("suppliers", sa.Column("withholding_code", sa.String(length=20), nullable=True))
    op.add_column("tax_rates", sa.Column("country", sa.String(length=2), server_default="ID", nullable=False))
    op.add_column("tax_rates", sa.Column("faktur_code", sa.String(length=2), nullable=True))
    op.add_column("tax_rates", sa.Column("faktur_info", sa.String(length=20), nullable=True))
    op.add_column("tax_rates", sa.Column("faktur_stamp", sa.String(length=20), nullable=True))
