"""The methods that share out whole straight passes: `dcrc`, `dcac` and `milp`."""
