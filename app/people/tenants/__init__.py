"""Tenants, their companies and branches, and their settings."""
