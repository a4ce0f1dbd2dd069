"""The use case `batch`: a table of jobs, each planned in a process of its own."""
