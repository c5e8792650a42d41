"""Finds, configures and runs plugins, and contains their failures."""
