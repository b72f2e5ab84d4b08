"""Published flows, their runs and tasks, and who may decide them."""
