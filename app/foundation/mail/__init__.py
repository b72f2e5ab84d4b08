"""Sending mail from the worker, after the change that causes it has committed."""
