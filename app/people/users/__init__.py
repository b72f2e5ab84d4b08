"""Adding, changing and removing people."""
