"""Zones and lines, against the labels and beside supervision."""
