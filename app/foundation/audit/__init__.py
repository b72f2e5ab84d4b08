"""The hash-chained log of changes, sign-ins, decisions and refusals."""
