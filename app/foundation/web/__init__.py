"""What every request shares: its transaction, its actor, its headers and its error pages."""
