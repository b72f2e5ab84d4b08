"""Turning a spreadsheet's rows into records: the rules, the preview and its pages."""
