"""Customers who collect PPN, goods or service on a line, and a number for each faktur"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for table in ("customers", "sales_orders", "sales_invoices"):
        op.add_column(table, sa.Column("vat_collector", sa.String(10)))
    for table in ("products", "sales_order_lines", "sales_invoice_lines"):
        op.add_column(table, sa.Column("kind", sa.String(10)))
    for table in ("sales_invoices", "supplier_bills"):
        op.add_column(table, sa.Column("faktur_numbers", postgresql.JSONB(none_as_null=True)))
    op.add_column(
        "sales_invoices", sa.Column("seller_collects", sa.Boolean(), nullable=False, server_default="false")
    )
    op.add_column("sales_invoices", sa.Column("support_number", sa.String(100)))
    op.add_column("sales_invoices", sa.Column("support_date", sa.Date()))
