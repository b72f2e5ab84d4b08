"""Stock per warehouse, at moving average cost."""
