"""The methods' stages one at a time, on cells, regions and routes that a user may have edited."""
