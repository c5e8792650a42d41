"""Fits the weights of the engine's decision to labelled footage, and cross-validates them."""
