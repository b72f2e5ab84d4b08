"""From a request, through its order and receipts, to the supplier's bill."""
