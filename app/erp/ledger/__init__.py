"""The books: accounts, journals, balances, the register of open items, and their reports."""
