"""Publishes tracks, 3D positions, pictures and diagnostics."""
