"""A finished plan, on the map and in figures."""
