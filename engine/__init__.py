"""The use cases and the command line."""
