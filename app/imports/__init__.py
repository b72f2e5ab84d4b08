"""Importing spreadsheets: what can be imported, and an upload's way from preview to done."""
