"""Runs a node's process and its tracking thread."""
