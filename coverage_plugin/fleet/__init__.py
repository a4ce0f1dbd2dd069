"""The fleet table."""
