"""Importing the ERP's records from spreadsheets."""
