"""The default method, `auto`: territories swept in straight lanes."""
