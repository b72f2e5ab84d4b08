"""Other units of a product, and the moment from which a tenant's books follow the stricter rules"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("products", sa.Column("other_units", postgresql.JSONB(none_as_null=True)))
    for table in (
        "purchase_request_lines",
        "purchase_order_lines",
        "sales_order_lines",
        "sales_invoice_lines",
    ):
        op.add_column(table, sa.Column("unit_factor", sa.Numeric(13, 6)))
    # The default fills the rows of today's tenants, which row-level security hides from an UPDATE.
    op.add_column(
        "tenants", sa.Column("book_rules_since", sa.DateTime(timezone=True), server_default=sa.func.now())
    )
    op.alter_column("tenants", "book_rules_since", server_default=None)
