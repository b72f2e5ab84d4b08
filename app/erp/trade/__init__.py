"""What buying and selling share: priced lines, their totals, and credits against them."""
