"""From a sheet's rows to records: find the table, read its cells, and save them through the usual verbs."""
