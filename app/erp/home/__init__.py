"""The ERP's part of the home page."""
