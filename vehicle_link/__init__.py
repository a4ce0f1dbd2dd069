"""Mission items, as PX4 takes them."""
