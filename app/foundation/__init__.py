"""What everything else is built on. It knows of no person and no document."""
