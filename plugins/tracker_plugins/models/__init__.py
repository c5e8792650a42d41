"""Fetches, caches and runs pretrained networks."""
