"""Where a vehicle may go, and the shortest ways through it."""
