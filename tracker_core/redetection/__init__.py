"""Searches for a target: anywhere in the frame when it is lost, and nearby when it drifts."""
