"""Vehicles with a turn radius: their ways, and their routes as chains of Dubins paths."""
