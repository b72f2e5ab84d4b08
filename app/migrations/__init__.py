"""Alembic revisions. They only go forward: to go back, restore a backup."""

from app.foundation.core.db import CURRENT_TENANT

__all__ = ["CURRENT_TENANT"]
