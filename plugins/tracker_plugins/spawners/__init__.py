"""Plugins that start targets."""
