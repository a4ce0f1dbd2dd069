"""Judges a plan from its final geometry. Shares no code with the planner, only the model."""
