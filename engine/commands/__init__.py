"""The commands. The libraries behind one load only when it runs, so --help is quick."""
