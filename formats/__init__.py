"""Files in and out, and coordinate systems."""
