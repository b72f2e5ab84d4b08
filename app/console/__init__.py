"""Pages that every module adds to: the home page, imports and metrics."""
