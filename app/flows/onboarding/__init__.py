"""The operator's wizard that creates a tenant."""
