"""Publishes tracks, pictures and diagnostics."""
