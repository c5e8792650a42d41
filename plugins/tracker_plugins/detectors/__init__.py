"""Detectors: what a target looks like."""
