"""Tax reports and files: Indonesia's and the Philippines'."""
