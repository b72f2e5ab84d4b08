"""Invented tenants, made through the product's own verbs."""
