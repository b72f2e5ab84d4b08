"""Where people find and decide their tasks."""
