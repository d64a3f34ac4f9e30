"""Statistics: each names the reductions it needs and makes its value from them."""
