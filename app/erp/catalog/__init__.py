"""Suppliers, categories and products."""
