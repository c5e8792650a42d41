"""Keeps the added targets of several trackers the same, under the same ids."""
