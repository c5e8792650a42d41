"""Embedders: whether two views show the same thing."""
