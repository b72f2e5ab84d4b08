"""Each tenant's own menu."""
