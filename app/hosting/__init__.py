"""Preparing the database, and running the web server and the worker."""
