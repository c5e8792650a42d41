"""Puts tracks in the world: bearings, positions in metres, and a goal to follow."""
