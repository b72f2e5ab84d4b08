"""Reports on who may do what, and reviews of it."""
