"""What a payment withholds by code, and the facts that budgets and ordering were checked against"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("payment_lines", sa.Column("withholdings", postgresql.JSONB(none_as_null=True)))
    op.add_column("purchase_request_lines", sa.Column("is_stocked", sa.Boolean()))
    op.add_column("purchase_orders", sa.Column("order_tolerance", sa.Numeric()))
    op.add_column("budgets", sa.Column("accepted_use", sa.Numeric()))
