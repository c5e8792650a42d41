"""Fits the weights of the engine's cues to labelled footage, and cross-validates them."""
