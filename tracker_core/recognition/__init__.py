"""The work of a slow network in the background lane: it verifies boxes, and searches frames."""
