"""A simple model of vehicles that fly missions, and of the world that they meet."""
