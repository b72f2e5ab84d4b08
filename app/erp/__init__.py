"""Buying, selling, stock, the books and tax."""
