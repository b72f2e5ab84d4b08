"""Proving who someone is: passwords, second steps, tokens and sign-ins."""
