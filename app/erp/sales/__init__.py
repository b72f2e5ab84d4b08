"""Customers, orders, deliveries, invoices and credit notes."""
