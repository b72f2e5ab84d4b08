"""Alembic revisions. They only go forward: to go back, restore a backup."""

# After a commit the setting reads as '', not as null.
CURRENT_TENANT = "nullif(current_setting('paraf.tenant', true), '')::uuid"
