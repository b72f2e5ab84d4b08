"""Purchase requests and the orders made from them."""
