"""The pages on which a tenant's admin adds fields."""
