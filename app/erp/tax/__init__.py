"""Dated tax rates and the arithmetic of document totals."""
