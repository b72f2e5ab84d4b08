"""Modules, plans and subscriptions. They live in the platform's tenant."""
