"""Reads the command line's flags, and the config files that stand for them."""
