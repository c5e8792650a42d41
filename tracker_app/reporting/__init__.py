"""Sums and pictures from a saved file of tracks."""
