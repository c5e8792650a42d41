"""Turns a caller's images into frames on a steady clock, and cuts views out of them."""
