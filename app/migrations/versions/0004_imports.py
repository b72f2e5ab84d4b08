"""Uploaded spreadsheets"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from app.migrations.protection import isolate, list_in_directory

revision = "0004"
down_revision = "0003"


_WITH_ADDRESSES = ("imports",)
_WITHOUT_ADDRESSES = ()


def upgrade() -> None:
    _change_tables()
    for table in (*_WITH_ADDRESSES, *_WITHOUT_ADDRESSES):
        isolate(table)
    for table in _WITH_ADDRESSES:
        list_in_directory(table)


def _change_tables() -> None:
    op.create_table(
        "imports",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("tenant_id", sa.Uuid(), nullable=False),
        sa.Column("kind", sa.String(length=140), nullable=False),
        sa.Column("filename", sa.String(length=150), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("site", sa.String(length=300), nullable=False),
        sa.Column("status", sa.String(length=10), nullable=False),
        sa.Column("percent", sa.Integer(), nullable=False),
        sa.Column("options", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("refusal", sa.String(length=1000), nullable=True),
        sa.Column("content", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["tenant_id", "user_id"], ["ab_user.tenant_id", "ab_user.id"], name="fk_imports_user_id"
        ),
        sa.ForeignKeyConstraint(
            ["tenant_id"],
            ["tenants.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("tenant_id", "id", name="uq_imports_tenant_key"),
    )
    op.create_index("ix_imports_created_at", "imports", ["tenant_id", "created_at"], unique=False)
    op.create_index("ix_imports_user_id", "imports", ["tenant_id", "user_id"], unique=False)
