"""Fits the weights of matching and of re-identification, leaving one sequence out at a time."""
