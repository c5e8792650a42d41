"""One module for each command. Its `run` does the work and returns the exit status."""
